"""Expected answers that owe nothing to the product: a naive chase, and random input for it.

case = random_case(7)
result = chase(case.tbox, case.data)
result.types, result.edges, result.consistent
"""

from tests.oracle.chase import chase
from tests.oracle.generator import Case, random_case, random_horn_case

__all__ = ["Case", "chase", "random_case", "random_horn_case"]
