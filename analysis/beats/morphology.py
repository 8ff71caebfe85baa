"""What the ECG shows of each beat."""

import numpy as np

_CLUES = "like", "gain", "off", "odd"
_WAVES = [f"{wave}_{clue}" for wave in ("p", "pr", "qrs", "wide", "t") for clue in _CLUES]
_OTHERS = (
    "size broader breadth rougher before_like after_like kin p_size p_usual usual_like group_share "
    "group_rush group_like confidence stir stir_at spike"
)
# What the ECG shows of a beat. `shapes` defines each field.
SHAPE = np.dtype([(name, np.float32) for name in (*_WAVES, *_OTHERS.split())])
# The `breadth` from which a complex is wide, as in a bundle branch block or pacing.
WIDE = 1.35
