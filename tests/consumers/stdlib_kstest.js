// npm's @stdlib/stats-kstest, for `refimpl check sf-finite-flat --where a=0 --where b=1`.
// It takes data and not D, so each line "k n a b" becomes a sample whose D is k/sqrt(n).
const kstest = require("@stdlib/stats-kstest");

for (const line of require("fs").readFileSync(0, "utf8").trim().split("\n")) {
  const [k, n] = line.split("\t").map(Number);
  const distance = k / Math.sqrt(n);
  const sample = Array.from({ length: n }, (_, i) => Math.max(distance, (i + 0.5) / n));
  console.log(kstest(sample, "uniform", 0, 1).pValue.toPrecision(17));
}
