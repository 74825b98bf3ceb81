"""Draws the manual's opening picture, from the model's own figures for examples/three-farmers."""

from pathlib import Path

from matplotlib.figure import Figure

from contract_farming.analysis.drawing.style import BLUE, FAINT, GREY, INK
from contract_farming.simulator import ContractFarmingModel

DOCS = Path(__file__).parent

model = ContractFarmingModel(DOCS.parent / "examples" / "three-farmers")
model.step()

figure = Figure(figsize=(8.4, 3), layout="constrained")
panels = figure.subplots(1, len(model.farmers), sharey=True)
for row, (farmer, panel) in enumerate(zip(model.farmers, panels, strict=True)):
    menu = model.farmers.menu_of(row)
    names = [f"{option.quantity_t:.0f} t\nat ${option.price:.0f}" for option in menu]
    signed = [option == farmer.contract for option in menu]
    bars = panel.bar(names, [option.expected_profit for option in menu], color=[BLUE if s else FAINT for s in signed])
    labels = ["signs\n" * chosen + f"${bar.get_height():,.0f}" for bar, chosen in zip(bars, signed, strict=True)]
    panel.bar_label(bars, labels, padding=2, color=INK)
    panel.set_title(f"The farmer who harvests {farmer.harvest_t:.0f} t", fontsize=11, color=INK)
    panel.set(ylim=(0, 1900), yticks=[])
    panel.tick_params(length=0, colors=INK)
    panel.spines[["left", "top", "right"]].set_visible(False)
    panel.spines["bottom"].set_color(GREY)
panels[0].set_ylabel("His profit", color=INK)
figure.supxlabel("The buyer's menu, the same for all three", fontsize=10, color=INK)
figure.savefig(DOCS / "idea.png", dpi=150)
