"""The book's machinery: the paper's study, its figures, the widgets and the build."""
