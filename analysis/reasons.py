from .plan_reasons import selection_logit

__all__ = ["selection_logit"]
