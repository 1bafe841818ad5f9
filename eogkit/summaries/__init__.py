"""The numbers behind the figures.

None of them touches `Result.cleaned`. What a removal takes away is linear in its time courses, so
the recording is summarised once, each time course once, and a decision only mixes those summaries.
"""
