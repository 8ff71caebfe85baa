"""From beats to the corrected series of intervals. docs/correction.md gives the rules and their sources.

`correct.correct_beats` runs these steps, the same for every correction:

1. `series` lists the intervals between the beats that count.
2. The chosen `Correction` finds missed and extra beats (`miscounts`), and they are mended.
3. It then finds ectopic beats and odd intervals, on the mended series.
4. `doubted` adds what is special to pulse waves.
5. `interpolation` replaces the faulty intervals.

`base`, `percent`, `adaptive` and `auto` hold one correction each.
"""
