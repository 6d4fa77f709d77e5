import re
from dataclasses import replace
from operator import attrgetter

import pytest

from flexramp.audit.auditor import Auditor
from flexramp.audit.findings import AuditError
from flexramp.market.case import Case
from tests.market.support import clear


class Cleared:
    """A case and its honest outcome, to be spoilt in place."""

    def __init__(self, tables):
        self.case = Case.model_validate(tables)
        self.window, self.outcome = self.case.window(), clear(self.case)

    def nudge(self, path, cell, by):
        attrgetter(path)(self)[cell] += by

    def change(self, **changes):
        self.outcome = replace(self.outcome, **changes)

    def check(self):
        Auditor(self.case, self.case).check(self.window, self.outcome)

    def fails(self, message):
        with pytest.raises(AuditError, match=re.escape(message)):
            self.check()
