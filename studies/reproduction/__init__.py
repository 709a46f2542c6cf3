"""The parts of the study of the paper, which ``studies/paper.py`` runs."""
