"""The bands of the sensors that are built in, by their ends in nm."""

# Centres and widths of Sentinel-2A. The built-in sensors have these.
_SENTINEL = {
    "B1": (442.7, 21), "B2": (492.4, 66), "B3": (559.8, 36), "B4": (664.6, 31), "B5": (704.1, 15),
    "B6": (740.5, 15), "B7": (782.8, 20), "B8": (832.8, 106), "B8A": (864.7, 21), "B9": (945.1, 20),
    "B10": (1373.5, 31), "B11": (1613.7, 91), "B12": (2202.4, 175),
}  # fmt: skip
_SENTINEL_2B = {
    "B1": (442.3, 21), "B2": (492.1, 66), "B3": (559.0, 36), "B4": (665.0, 31), "B5": (703.8, 16),
    "B6": (739.1, 15), "B7": (779.7, 20), "B8": (833.0, 106), "B8A": (864.0, 22), "B9": (943.2, 21),
    "B10": (1376.9, 30), "B11": (1610.4, 94), "B12": (2185.7, 185),
}  # fmt: skip
_CENTRES_2C = {
    "B1": 444.2, "B2": 489.0, "B3": 560.6, "B4": 666.5, "B5": 707.1, "B6": 741.1, "B7": 784.7, "B8": 834.6,
    "B8A": 865.6, "B11": 1612.0, "B12": 2191.3,
}  # fmt: skip
# The widths, and the centres of B9 and B10, are those of 2A.
_SENTINEL_2C = {name: (_CENTRES_2C.get(name, nm), width) for name, (nm, width) in _SENTINEL.items()}
SENTINEL_2_SATELLITES = {"A": _SENTINEL, "B": _SENTINEL_2B, "C": _SENTINEL_2C}
"""The centre and the width of each band, in nm, by the satellite's letter."""
_LANDSAT = {
    "B1": (435, 451), "B2": (452, 512), "B3": (533, 590), "B4": (636, 673), "B5": (851, 879),
    "B6": (1566, 1651), "B7": (2107, 2294),
}  # fmt: skip
_LANDSAT_TM = {
    "B1": (450, 520), "B2": (520, 600), "B3": (630, 690), "B4": (760, 900), "B5": (1550, 1750),
    "B7": (2080, 2350),
}  # fmt: skip
_LANDSAT_ETM = _LANDSAT_TM | {"B4": (770, 900), "B7": (2090, 2350)}
_WORLDVIEW = {
    "coastal": (400, 450), "blue": (450, 510), "green": (510, 580), "yellow": (585, 625), "red": (630, 690),
    "red edge": (705, 745), "NIR1": (770, 895), "NIR2": (860, 1040),
}  # fmt: skip
_REDEDGE_MX = {
    "blue": (475, 32),
    "green": (560, 27),
    "red": (668, 14),
    "red edge": (717, 12),
    "NIR": (842, 57),
}
_REDEDGE_M = {
    "blue": (475, 20),
    "green": (560, 20),
    "red": (668, 10),
    "red edge": (717, 10),
    "NIR": (840, 40),
}


def _ends(bands: dict, *left_out: str) -> dict[str, tuple[float, float]]:
    """Convert each band's centre and width to its two ends, without the bands that are `left_out`."""
    return {
        name: (centre - width / 2, centre + width / 2)
        for name, (centre, width) in bands.items()
        if name not in left_out
    }


PRESETS: dict[str, tuple[str, dict]] = {
    "sentinel-2": ("Sentinel-2, level 2A: 12 bands", _ends(_SENTINEL, "B10")),
    "sentinel-2-land": ("Sentinel-2 at 10 and 20 m: 10 bands", _ends(_SENTINEL, "B1", "B9", "B10")),
    "sentinel-2-l1c": ("Sentinel-2, level 1C: 13 bands", _ends(_SENTINEL)),
    "landsat-8": ("Landsat 8 or 9: 7 bands", _LANDSAT),
    "landsat-7": ("Landsat 7: 6 bands", _LANDSAT_ETM),
    "landsat-5": ("Landsat 4 or 5 TM: 6 bands", _LANDSAT_TM),
    "worldview-2": ("WorldView-2: 8 bands", _WORLDVIEW),
    "rededge": ("MicaSense RedEdge-MX: 5 bands", _ends(_REDEDGE_MX)),
    "rededge-m": ("MicaSense RedEdge-M: 5 bands", _ends(_REDEDGE_M)),
    "eight-band": ("Eight bands, in the paper's style", _WORLDVIEW),
}
