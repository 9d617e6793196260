// The review page's plots, which archive/admin/review.py lays out.
"use strict";

const components = JSON.parse(document.getElementById("components").textContent);
const config = { responsive: true, displaylogo: false, showSendToCloud: false };
document.querySelectorAll(".plot").forEach((plot, i) => Plotly.newPlot(plot, { ...components[i].figure, config }));
