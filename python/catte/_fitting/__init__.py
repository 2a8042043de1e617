"""Fitting in one process: `fit`, its options, its progress and checkpoints, and the scikit-learn estimator."""
