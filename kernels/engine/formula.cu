// Works out element-wise formulas, which gpu_expander/engine/formula.py writes as programs for a stack machine. As
// array expressions, each of their operations would be a launch, and a kernel for CuPy to compile.
//
// A team takes BLOCK items through one instruction after the other. Each item has a stack of its own, and all its
// arithmetic is in double precision.

// gpu_expander/backends/program.py has the same two lists, and says what each operation does.
enum Operation {
    NUMBER,
    ITEM,
    READ,
    GATHER,
    WRITE,
    SCATTER,
    ROOT,
    FLOOR,
    CHOOSE,
    PLUS,
    MINUS,
    TIMES,
    OVER,
    BELOW,
    AT_MOST,
    EQUALS,
    SMALLER,
    LARGER
};
enum Element { BOOL, INT32, INT64, FLOAT32, FLOAT64 };

constexpr int STACK_DEPTH = 8;

struct Instruction {
    i32 operation;
    i32 element;  // of the array
    i64 operand;  // the bits of a number, or the address of an array
};

constexpr int PROGRAM_LENGTH = 96;

struct Program {
    i64 length;
    Instruction instructions[PROGRAM_LENGTH];
};

// body(the instruction's array, as a pointer of its own type).
template <class Body>
FN void with_array(Instruction instruction, Body body) {
    switch (instruction.element) {
        case BOOL: return body((bool*)instruction.operand);
        case INT32: return body((i32*)instruction.operand);
        case INT64: return body((i64*)instruction.operand);
        case FLOAT32: return body((f32*)instruction.operand);
        case FLOAT64: return body((f64*)instruction.operand);
    }
}

// One team's items, from `first` on, and their stacks.
struct Machine {
    f64 (*stack)[BLOCK];
    i32 first;
    i32 size;
    i32 depth;

    // Pushes value(i) for each item.
    template <class Value>
    FN void push(Value value) {
        f64* top = stack[depth++];
        team_each_apart(0, size, [&](i32 i) { top[i] = (f64)value(i); });
    }

    FN const f64* pop() { return stack[--depth]; }

    // Replaces the two values at the top by one.
    template <class Combine>
    FN void combine(Combine of_both) {
        const f64* right = pop();
        const f64* left = pop();
        push([&](i32 i) { return of_both(left[i], right[i]); });
    }

    template <class T>
    FN void access(i32 operation, T* array) {
        if (operation == READ) {
            push([&](i32 i) { return array[first + i]; });
        } else if (operation == GATHER) {
            const f64* index = pop();
            push([&](i32 i) { return index[i] < 0 ? -1.0 : (f64)array[(i32)index[i]]; });
        } else if (operation == WRITE) {
            const f64* values = pop();
            team_each_apart(0, size, [&](i32 i) { array[first + i] = (T)values[i]; });
        } else {
            const f64* index = pop();
            const f64* values = pop();
            team_each(0, size, [&](i32 i) {
                if (index[i] >= 0) {
                    array[(i32)index[i]] = (T)values[i];
                }
            });
        }
    }

    FN void choose() {
        const f64* otherwise = pop();
        const f64* then = pop();
        const f64* condition = pop();
        push([&](i32 i) { return condition[i] != 0 ? then[i] : otherwise[i]; });
    }

    FN void execute(Instruction instruction) {
        switch (instruction.operation) {
            case NUMBER: return push([&](i32) { return from_bits(instruction.operand); });
            case ITEM: return push([&](i32 i) { return first + i; });
            case ROOT: return push([top = pop()](i32 i) { return sqrt(top[i]); });
            case FLOOR: return push([top = pop()](i32 i) { return floor(top[i]); });
            case CHOOSE: return choose();
            case PLUS: return combine([](f64 a, f64 b) { return a + b; });
            case MINUS: return combine([](f64 a, f64 b) { return a - b; });
            case TIMES: return combine([](f64 a, f64 b) { return a * b; });
            case OVER: return combine([](f64 a, f64 b) { return a / b; });
            case BELOW: return combine([](f64 a, f64 b) { return a < b ? 1.0 : 0.0; });
            case AT_MOST: return combine([](f64 a, f64 b) { return a <= b ? 1.0 : 0.0; });
            case EQUALS: return combine([](f64 a, f64 b) { return a == b ? 1.0 : 0.0; });
            case SMALLER: return combine([](f64 a, f64 b) { return smaller(a, b); });
            case LARGER: return combine([](f64 a, f64 b) { return larger(a, b); });
            default: return with_array(instruction, [&](auto* array) { access(instruction.operation, array); });
        }
    }
};

KERNEL(items)
void run_program(i64 count, Program program) {
    each_block(count, [&](i32 first, i32 size) {
        TEAM_LOCAL f64 stack[STACK_DEPTH][BLOCK];
        Machine machine{stack, first, size, 0};
#pragma unroll 1
        for (i32 step = 0; step < program.length; step++) {
            machine.execute(program.instructions[step]);
        }
    });
}
