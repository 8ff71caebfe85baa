"""Finding the beats of an ECG, and the stretches in which they cannot be trusted.

Start at `detect.detect_beats`, which runs these stages in order. docs/beats.md tells the same for users.

1. `trace` reduces the channel to the *trace*, at about 200 Hz, on which all else works. On the way, lost,
   flat and clipped samples are bridged (`signals.damage`), and `pacing` and `hum` remove interference.
2. `mf_ht` searches each five-minute *section* for *candidates*, the peaks that may be beats. From a first
   guess at the beats, it repeats these steps until the beats stay the same:
   - `templates` groups the beats by shape, and `r_peak` finds the R peak of each template.
   - `matching` runs a matched filter for each template, frame by frame (`frames`).
   - `evidence` defines each candidate's features, and weighs them into log odds of being a beat.
   - `selection` adds the odds of the rhythm, and chooses the beats.
3. `timing` times each beat between samples.
4. `quality` judges whether the beats are heartbeats at all, and which of them are noise.
5. `unusable` makes the gaps, from the damage and those judgements. `machines` adds those of periodic pulses.
6. `pan_tompkins` or `amplitude_slope`, if asked for, then finds the beats anew. The gaps stay.
7. `shapes` describes each beat's waves, for the classification that follows. It sets them against the normal
   beat (`shape_windows`, `shape_template`), groups them (`shape_groups`), and looks for `hidden_beats`.

`survey` joins stages 2 to 4. `screening` runs them on short stretches, so that a reader can choose a channel.

A module's thresholds are the fields of its `Tuning`, which says where they came from. A length without a
unit in its name is in samples of the trace, and `at` is an array of positions in them. A sample is *live*
if a beat could show there.
"""
