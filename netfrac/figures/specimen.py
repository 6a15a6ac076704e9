"""`inspect --out`: a network that no store holds yet, with its grips and its pre-crack."""

from pathlib import Path

import matplotlib

from netfrac.figures import portraits, style
from netfrac.figures.drawing import check_suffix, save
from netfrac.model.network import Network


def draw_specimen(network: Network, title: str, path: Path) -> Path:
    check_suffix(path.suffix)
    with matplotlib.rc_context(style.RC):
        figure = portraits.unloaded(network, style.literal(title))
    return save(figure, path)
