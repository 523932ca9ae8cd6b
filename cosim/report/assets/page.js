"use strict";

// Buttons are named one by one, so that none that reaches the network can come with a new plotly.
function config(name) {
  return {
    responsive: true,
    displaylogo: false,
    typesetMath: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    toImageButtonOptions: { format: "svg", filename: name },
  };
}

async function draw(plot) {
  if (plot.dataset.state) return;
  plot.dataset.state = "drawing";
  try {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    await Plotly.newPlot(plot, data, layout, config(plot.parentElement.dataset.chart));
    plot.dataset.state = "drawn";
  } catch (error) {
    plot.textContent = `This chart could not be drawn: ${error}`;
    console.error(error);
  }
}

const plots = [...document.querySelectorAll(".plot")];
const shown = () => plots.filter((plot) => !plot.parentElement.hidden);

const nearby = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach(({ target }) => draw(target)),
  { rootMargin: "600px" },
);
plots.forEach((plot) => nearby.observe(plot));

document.getElementById("case")?.addEventListener("change", ({ target }) => {
  for (const figure of document.querySelectorAll("figure[data-cases]")) {
    figure.hidden = !figure.dataset.cases.split(" ").includes(target.value);
  }
  // The window may have changed its width while they were hidden.
  for (const plot of shown()) {
    if (plot.dataset.state === "drawn") Plotly.Plots.resize(plot);
  }
});

window.addEventListener("beforeprint", () => shown().forEach(draw));
