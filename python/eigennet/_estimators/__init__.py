"""The scikit-learn classes: arguments in, result out."""
