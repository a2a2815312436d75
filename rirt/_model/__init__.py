"""The model on plain arrays.

Votes are an int8 matrix (legislators, roll calls). `theta` is (legislators, K). `items` is
(roll calls, K + 1): alpha, then beta. Both are on the scale where the priors hold until
`identify` standardises them. With three answers, votes may be `_core.ABSTENTION`, and items have a
last column, delta.
"""
