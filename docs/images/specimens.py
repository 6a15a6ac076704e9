"""Draws compact-tension.png from the three stores of the tutorial, in the working folder."""

from pathlib import Path

import matplotlib.pyplot as plt

import netfrac

figure, axes = plt.subplots(1, 3, figsize=(9, 2.8), layout="constrained")
for ax, material in zip(axes, ("resin", "rubber", "aluminium"), strict=True):
    curve = netfrac.open_store(f"{material}.zarr").curve()
    ax.plot(curve.travel, curve.force)
    ax.set(title=material, xlabel="opening of the pins (mm)", xlim=(0, None), ylim=(0, None))
    ax.spines[["top", "right"]].set_visible(False)
axes[0].set_ylabel("force (N)")
figure.savefig(Path(__file__).with_name("compact-tension.png"), dpi=110)
