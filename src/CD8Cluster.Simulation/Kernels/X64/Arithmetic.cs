namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>Picks the instructions and registers for each operation that has a result.</summary>
internal sealed class Arithmetic(VectorWriter writer, RegisterAllocator registers)
{
    // The immediates of vcmppd and vroundpd, from Intel's manual.
    private const int IsEqual = 0;
    private const int IsLess = 1;
    private const int IsLessOrEqual = 2;
    private const int RoundDown = 9;
    private const int RoundUp = 10;

    // The columns of vpternlog's truth table, for its three operands.
    private const int FirstColumn = 0xF0;
    private const int SecondColumn = 0xCC;
    private const int ThirdColumn = 0xAA;

    public void Write(Operation operation)
    {
        int register = operation.Operands switch
        {
            [var only] => WriteUnary(operation, only),
            [var left, var right] => WriteBinary(operation, left, right),
            _ when operation.Op == VectorOp.ConditionalSelect && !writer.IsWide => WriteBlend(operation),
            _ => WriteOverwriting(operation),
        };
        registers.Define(operation.Result!, register);
    }

    private static bool Commutes(VectorOp op) =>
        op
            is VectorOp.Add
                or VectorOp.Multiply
                or VectorOp.Equals
                or VectorOp.AddBits
                or VectorOp.Abs
                or VectorOp.BitwiseAnd
                or VectorOp.BitwiseOr
                or VectorOp.Xor;

    private int WriteUnary(Operation operation, Value operand)
    {
        VectorOp op = operation.Op;
        bool isShift = op is VectorOp.ShiftBitsLeft or VectorOp.ShiftBitsRight;
        if (isShift)
        {
            registers.Load(operand);
        }

        int to = registers.Choose(operation.Result!, operand);
        if (op is VectorOp.Variable or VectorOp.Assign)
        {
            writer.Move(to, operand);
        }
        else if (op == VectorOp.Sqrt)
        {
            writer.Write(VectorCodes.Of(op), to, operand);
        }
        else
        {
            int rounding = op == VectorOp.Floor ? RoundDown : RoundUp;
            writer.Write(VectorCodes.Of(op), to, operand, isShift ? (int)operation.Source.Data : rounding);
        }

        return to;
    }

    private int WriteBinary(Operation operation, Value left, Value right)
    {
        VectorOp op = operation.Op;
        if (Commutes(op) && IsBetterInRegister(right, left))
        {
            (left, right) = (right, left);
        }

        registers.Load(left);
        int to = registers.Choose(operation.Result!, left, right);
        int? predicate = op switch
        {
            VectorOp.Equals => IsEqual,
            VectorOp.LessThan => IsLess,
            VectorOp.LessThanOrEqual => IsLessOrEqual,
            _ => null,
        };
        if (predicate is null)
        {
            writer.Write(VectorCodes.Of(op), to, left.Register, right);
        }
        else
        {
            writer.Compare(VectorCodes.Of(op), to, left.Register, right, predicate.Value);
        }

        return to;
    }

    private int WriteBlend(Operation operation)
    {
        Value[] operands = operation.Operands;
        int mask = registers.Load(operands[0]);
        int whenClear = registers.Load(operands[2]);
        int to = registers.Choose(operation.Result!, operands);
        writer.Blend(to, mask, operands[1], whenClear);
        return to;
    }

    // These instructions put the result in place of their first operand. Any of the three can be made the first.
    private int WriteOverwriting(Operation operation)
    {
        Value[] operands = operation.Operands;
        int first = BestToOverwrite(operation);
        int second = (first + 1) % 3;
        int third = (first + 2) % 3;
        if (IsBetterInRegister(operands[third], operands[second]))
        {
            (second, third) = (third, second);
        }

        int middle = registers.Load(operands[second]);
        int to = registers.Choose(operation.Result!, operands[first]);
        writer.Move(to, operands[first]);
        if (operation.Op == VectorOp.ConditionalSelect)
        {
            Span<int> column = stackalloc int[3];
            column[first] = FirstColumn;
            column[second] = SecondColumn;
            column[third] = ThirdColumn;
            writer.Logic(to, middle, operands[third], (column[0] & column[1]) | (~column[0] & column[2]));
        }
        else
        {
            const int addend = 2;
            VectorCodes form = (first, second) switch
            {
                (addend, _) => VectorCodes.MultiplyAdd231,
                (_, addend) => VectorCodes.MultiplyAdd132,
                _ => VectorCodes.MultiplyAdd213,
            };
            writer.Write(form, to, middle, operands[third]);
        }

        return to;
    }

    private int BestToOverwrite(Operation operation)
    {
        int best = 0;
        for (int operand = 1; operand < operation.Operands.Length; operand++)
        {
            best = Cost(operation.Operands[operand]) <= Cost(operation.Operands[best]) ? operand : best;
        }

        return best;

        // A variable that takes the result must come first, or it would be overwritten before it was read.
        int Cost(Value value) =>
            value switch
            {
                _ when value == operation.Result => 0,
                { IsInRegister: true } => registers.IsLastUse(value) ? 1 : 4,
                _ => registers.IsWorthKeeping(value) ? 3 : 2,
            };
    }

    // Only an instruction's last operand may be in memory.
    private bool IsBetterInRegister(Value value, Value other) =>
        !other.IsInRegister && (value.IsInRegister || registers.LaterUse(value) < registers.LaterUse(other));
}
