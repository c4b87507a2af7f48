"""ROC curves, accuracy against truth, and simulators that supply the truth."""
