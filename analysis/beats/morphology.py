"""What the ECG shows of each beat: the name and the definition of every shape feature.

`analysis.beats.ecg.shapes` measures them. None depends on the ECG's unit or polarity. The terms:

- A beat's *context* is the 120 beats around it.
- The *normal beats* are those of the context that come on time and have its commonest shape.
- The *template* is their median, sample by sample.
- The *dominant shape* is the mean complex of such beats, found once for the whole recording.
- A *window* is a fixed stretch around the R peak, less its mean.
- The *amplitude* of a window is the root of its sum of squares.
- Logs are natural, so 0.1 is about 10 % more and 0 is no difference.

A shipped model reads most of these, and stored results hold them all. So a changed definition needs a refit
(`python -m fitting.beats --write`), and a changed name needs an entry in `analysis.pipeline.storage`.
"""

import numpy as np

_WINDOWS = {
    "p": "the P wave",
    "pr": "the end of the P wave and the PR segment",
    "qrs": "a narrow QRS complex",
    "complex": "the QRS complex, with room for a wide one",
    "t": "the T wave",
}
_COMPARISONS = {
    "correlation": "Pearson's correlation with the template. From -1 to 1.",
    "gain": "The factor on the template that fits the beat best. 1 if alike, 0 if absent; from -5 to 5.",
    "distance": "Log of the amplitude of the beat less the template, over that of the template's QRS.",
    "relative_distance": "Log of the beat's distance from the template, over the normal beats' median one.",
}
SHAPE_FEATURES = {
    **{
        f"{window}_{comparison}": f"In the window of {holds}: {definition}"
        for window, holds in _WINDOWS.items()
        for comparison, definition in _COMPARISONS.items()
    },
    "relative_amplitude": "Log of the amplitude of the complex, over that of the template's.",
    "relative_width": "`width`, less its median among the normal beats.",
    "width": (
        "Log of the amplitude of the complex over that of its slope, in samples at 200 Hz. It is not the "
        "QRS duration, but grows with it: a wider complex has less slope for its size."
    ),
    "relative_noise": (
        "Log of the amplitude of the second difference outside the complex, less its median among the "
        "normal beats."
    ),
    "previous_beat_correlation": "Correlation of the complex with that of the beat before. From -1 to 1.",
    "next_beat_correlation": "Correlation of the complex with that of the beat after. From -1 to 1.",
    "similar_beat_share": "The share of the context whose complex is nearly this beat's. From 0 to 1.",
    "normal_p_amplitude": "Log of the amplitude of the template's P wave, over that of its QRS.",
    "normal_p_correlation": (
        "The median `p_correlation` of the normal beats, from -1 to 1. Low if they have no P wave in common."
    ),
    "dominant_correlation": "Correlation of the complex with the dominant shape. From -1 to 1.",
    "group_share": "The share of the recording's beats that are in this beat's group; 0 if it is in none.",
    "group_rr_ratio": (
        "The mean, over the beat's group, of the log of the interval before a beat over that after it. From "
        "-1 to 1, and negative if they come early. Beats in no group are averaged together."
    ),
    "group_correlation": (
        "Correlation of the mean complex of the beat's group with the dominant shape, from -1 to 1. For a "
        "beat in no group, its `dominant_correlation`."
    ),
    "confidence": "How sure the detector is of the beat. From 0 to 1.",
    "hidden_beat_steepness": (
        "The steepest wave in the middle of a long interval before the beat, as a share of the steepness of "
        "the beats nearby. 1 where the detector passed over a faint beat there; else 0 if it is not long."
    ),
    "hidden_beat_position": (
        "Where that wave lies, as a share of the way from the beat before to this one; 0 if there is none."
    ),
    "pacing_spike": "1 if a pacemaker's spike was found at the beat or shortly before it, else 0.",
}
SHAPE = np.dtype([(name, np.float32) for name in SHAPE_FEATURES])
# The `width` above which a complex is wide, as in a bundle branch block or pacing.
WIDE = 1.35
