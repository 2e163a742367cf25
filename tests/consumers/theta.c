/* The eigenvalues theta_nu(k) in doubles, with nothing but the C standard library.
 *
 *   cc -O2 -o theta theta.c -lm
 *   refimpl check theta -- ./theta            reads "k<TAB>nu" lines on stdin
 *   ./theta golden/theta.tsv > results.tsv    reads a golden file, writes "id<TAB>value"
 *
 * Shoot u'' = z u' - theta u from 0 to k and count the zeros: they are as many as the eigenvalues of
 * that parity below theta. Bisection on the count cannot skip a root.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int zeros(double k, double theta, int odd) {
    /* A power of two, so that every z is exact. A step holds at most one zero. */
    double steps = exp2(ceil(log2(1 + k * (k + sqrt(theta))))), h = k / steps;
    double u = !odd, du = odd; /* du is h times the slope. */
    int count = 0, negative = 0;
    for (double i = 0; i < steps; i++) {
        double before = u, term = du;
        u += term;
        for (int n = 0; n < 28; n++) {
            double next = (i * (n + 1) * term + (n - theta) * before) * h * h / ((n + 1) * (n + 2));
            before = term, term = next;
            u += next, du += (n + 2) * next;
        }
        count += (u < 0) != negative;
        negative = u < 0;
        if (fabs(u) > 0x1p500) u *= 0x1p-500, du *= 0x1p-500;
    }
    return count;
}

static double eigenvalue(double k, int nu) {
    /* Sturm's bounds, with room for rounding. */
    double box = pow((nu + 1) * acos(-1) / (2 * k), 2), high = 1.01 * (box + k * k / 4), low = 0;
    for (;;) {
        double middle = low > 0 ? (low + high) / 2 : high / 16;
        if (middle <= low || middle >= high) return low;
        if (zeros(k, middle, nu % 2) > nu / 2) high = middle;
        else low = middle;
    }
}

int main(int argc, char **argv) {
    static char line[8192];
    FILE *in = argc > 1 ? fopen(argv[1], "r") : stdin;
    if (!in) return perror(argv[1]), 1;
    if (argc > 1 && fgets(line, sizeof line, in)) puts("id\tvalue");
    while (fgets(line, sizeof line, in)) {
        char *cell = strtok(line, "\t");
        if (argc > 1) printf("%s\t", cell), cell = strtok(NULL, "\t");
        double k = strtod(cell, NULL);
        printf("%.17g\n", eigenvalue(k, atoi(strtok(NULL, "\t"))));
    }
    return 0;
}
