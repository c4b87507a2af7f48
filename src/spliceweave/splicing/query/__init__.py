"""One sequence at one locus: anchors where there is no doubt, and the recurrence in each `Window`
between them.
"""
