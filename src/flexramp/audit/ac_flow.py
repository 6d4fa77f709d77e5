class AcFlow:
    def __init__(self, system):
        pass

    def check(self, review):
        raise NotImplementedError
