"""The twin of formula.cu."""

from collections.abc import Callable

import numpy as np

from ...base import Array
from ...program import Operation, Program
from ..register import twin

COMBINATIONS: dict[Operation, Callable[[Array, Array], Array]] = {
    Operation.PLUS: np.add,
    Operation.MINUS: np.subtract,
    Operation.TIMES: np.multiply,
    Operation.OVER: np.divide,
    Operation.BELOW: np.less,
    Operation.AT_MOST: np.less_equal,
    Operation.EQUALS: np.equal,
    Operation.SMALLER: lambda a, b: np.where(b < a, b, a),
    Operation.LARGER: lambda a, b: np.where(b > a, b, a),
}


@twin
def run_program(count: int, program: Program) -> None:
    stack: list[Array] = []

    def push(values: Array) -> None:
        stack.append(np.asarray(values, np.float64))

    for operation, operand in program:
        if operation in COMBINATIONS:
            push(COMBINATIONS[operation](stack.pop(-2), stack.pop()))
        elif operation == Operation.NUMBER:
            push(operand)
        elif operation == Operation.ITEM:
            push(np.arange(count))
        elif operation == Operation.READ:
            push(operand[:count])
        elif operation == Operation.GATHER:
            index = stack.pop().astype(np.intp)
            push(np.where(index < 0, -1.0, operand[np.maximum(index, 0)] if len(operand) else -1.0))
        elif operation == Operation.WRITE:
            operand[:count] = stack.pop()
        elif operation == Operation.SCATTER:
            index, values = (np.broadcast_to(stack.pop(), count) for _ in range(2))
            operand[index[index >= 0].astype(np.intp)] = values[index >= 0]
        elif operation == Operation.CHOOSE:
            push(np.where(stack.pop(-3) != 0, stack.pop(-2), stack.pop()))
        else:
            push((np.sqrt if operation == Operation.ROOT else np.floor)(stack.pop()))
