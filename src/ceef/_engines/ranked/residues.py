"""Reduce SIMD lanes of whole numbers modulo a prime."""

from typing import Any

from numba.core import types

from ceef._base.jit import instruction
from ceef._base.lanes import FLOATS, broadcast, emits


@instruction
def modulo(typing_context: Any, values: Any, prime: Any) -> Any:
    """Lanes congruent to these and under twice the prime in size; the same lanes if that is 0."""

    def emit(builder: Any, lanes: Any, prime: Any) -> Any:
        if values.is_float:
            return lanes
        before, primes = builder.block, broadcast(builder, prime)
        with builder.if_then(builder.icmp_signed("!=", prime, prime.type(0))):
            # Processors cannot divide whole lanes, but a quotient that is nearly right will do.
            quotients = builder.fdiv(*(builder.sitofp(x, FLOATS.llvm) for x in (lanes, primes)))
            less = builder.sub(lanes, builder.mul(builder.fptosi(quotients, lanes.type), primes))
            branch = builder.block
        result = builder.phi(lanes.type)
        result.add_incoming(lanes, before)
        result.add_incoming(less, branch)
        return result

    return emits(values(values, types.int64), emit)
