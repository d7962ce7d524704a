"""From indicator values to the labels regular and chaotic, and how good those labels are."""
