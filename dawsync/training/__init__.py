"""The beat network in torch, and fine-tuning it. Only this part of the package needs torch."""
