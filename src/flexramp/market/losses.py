class WithLosses:
    def __init__(self, system, rules, solve):
        raise NotImplementedError
