// The eigenvalues theta_nu(k) in doubles, with nothing but Node.js.
//
//   refimpl check theta -- node theta.js           reads "k<TAB>nu" lines on stdin
//   node theta.js golden/theta.tsv > results.tsv   reads a golden file, writes "id<TAB>value"
//
// Shoot u'' = z u' - theta u from 0 to k and count the zeros: they are as many as the eigenvalues of
// that parity below theta. Bisection on the count cannot skip a root.
"use strict";
const fs = require("fs");

function zeros(k, theta, odd) {
  // A power of two, so that every z is exact. A step holds at most one zero.
  const steps = 2 ** Math.ceil(Math.log2(1 + k * (k + Math.sqrt(theta))));
  const h = k / steps;
  let [u, du] = odd ? [0, 1] : [1, 0]; // du is h times the slope.
  let count = 0;
  let negative = false;
  for (let i = 0; i < steps; i++) {
    let before = u;
    let term = du;
    u += term;
    for (let n = 0; n < 28; n++) {
      const next = ((i * (n + 1) * term + (n - theta) * before) * h * h) / ((n + 1) * (n + 2));
      before = term;
      term = next;
      u += next;
      du += (n + 2) * next;
    }
    if (u < 0 !== negative) count++;
    negative = u < 0;
    if (Math.abs(u) > 2 ** 500) [u, du] = [u * 2 ** -500, du * 2 ** -500];
  }
  return count;
}

function eigenvalue(k, nu) {
  // Sturm's bounds, with room for rounding.
  let high = 1.01 * ((((nu + 1) * Math.PI) / (2 * k)) ** 2 + (k * k) / 4);
  let low = 0;
  for (;;) {
    const middle = low > 0 ? (low + high) / 2 : high / 16;
    if (middle <= low || middle >= high) return low;
    if (zeros(k, middle, nu % 2) > Math.floor(nu / 2)) high = middle;
    else low = middle;
  }
}

const path = process.argv[2];
const rows = fs.readFileSync(path ?? 0, "ascii").trimEnd().split("\n").map((line) => line.split("\t"));
if (path) {
  console.log("id\tvalue");
  for (const [id, k, nu] of rows.slice(1)) console.log(`${id}\t${eigenvalue(Number(k), Number(nu))}`);
} else {
  for (const [k, nu] of rows) console.log(String(eigenvalue(Number(k), Number(nu))));
}
