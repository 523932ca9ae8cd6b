// Goes through the page as a reader would, and leaves what it saw in the page's title.
(async () => {
  const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
  const plots = () => [...document.querySelectorAll("figure:not([hidden]) .plot")];
  const texts = (plot, selector) => [...plot.querySelectorAll(selector)].map((e) => e.textContent);
  await pause();
  const seen = { lazy: !plots().at(-1).dataset.state, cases: [] };
  const chooser = document.getElementById("case");
  for (const option of chooser.options) {
    chooser.value = option.value;
    chooser.dispatchEvent(new Event("change"));
    window.dispatchEvent(new Event("beforeprint"));
    while (plots().some((plot) => plot.dataset.state === "drawing")) await pause();
    const charts = {};
    for (const plot of plots()) {
      const chart = plot.parentElement.dataset.chart;
      const marks = plot.querySelectorAll(".cartesianlayer :is(.point, .js-line, image)").length;
      const curveNumber = plot.data.length - 1;
      if (["network", "profit", "dispatch"].includes(chart)) {
        Plotly.Fx.hover(plot, plot.data.flatMap((trace, n) =>
          chart === "dispatch" || n === curveNumber
            ? trace.y.slice(0, chart === "dispatch" ? 1 : 20).map((_, i) => ({ curveNumber: n, pointNumber: i }))
            : []));
        await pause();
      }
      charts[chart] = { marks, text: texts(plot, "text"), hover: texts(plot, ".hoverlayer text").join("\n") };
    }
    seen.cases.push(charts);
  }
  seen.requests = performance.getEntriesByType("resource").map((entry) => entry.name);
  seen.overflows = document.documentElement.scrollWidth > window.innerWidth;
  seen.text = document.body.innerText;
  document.title = JSON.stringify(seen);
})();
