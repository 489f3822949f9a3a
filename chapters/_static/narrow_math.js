// A centred equation keeps room for its number on both sides, which a phone cannot spare.
if (window.MathJax && matchMedia("(max-width: 540px)").matches) {
  MathJax.chtml = { ...MathJax.chtml, displayAlign: "left" };
}
