using System.Runtime.InteropServices;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Tests.Simulation.Kernels;

/// <summary>
/// A kernel of every kind of instruction, which follows from a seed alone. It keeps many more values alive than there
/// are registers, across loops, skipped blocks and calls.
/// </summary>
internal sealed class RandomKernel
{
    private const int ArrayLength = 5;
    private const int Arrays = 3;
    private const int Scalars = 12;
    private const int Flags = 3;

    private static readonly StepFunction Table = new([-1, 0, 0.5], [4, -3, 2, 0.25]);
    private static readonly double[] Constants = [0, -0.0, 1, -1, 0.3, 2.5, -7, 1e-20, double.PositiveInfinity];

    private readonly Random random;
    private readonly Emitter emit;
    private readonly FrameLayout layout;
    private readonly Slot arrays;
    private readonly Slot scalars;
    private readonly Slot results;
    private readonly Slot flags;
    private readonly Slot list;
    private readonly int resultCount;
    private readonly Kernel kernel;

    public RandomKernel(int seed, VectorWidth width, Precision precision, Emitter emit)
    {
        random = new(seed);
        this.emit = emit;
        layout = new(width) { Precision = precision };
        resultCount = random.Next(1, 60);
        arrays = layout.Allocate(Arrays * ArrayLength);
        scalars = layout.Allocate(Scalars);
        results = layout.Allocate(resultCount);
        flags = layout.Allocate(Flags);
        list = layout.Allocate(ArrayLength);
        kernel = Write(Write(callee: null));
    }

    /// <summary>Runs it on random numbers, and returns every lane of every slot that it may have written.</summary>
    public double[] Run()
    {
        var frame = new Frame(layout);
        int count = flags.Index * layout.LaneCount;
        Span<double> doubles = frame.Vectors(arrays, flags.Index);
        Span<float> singles = MemoryMarshal.Cast<double, float>(doubles);
        for (int index = 0; index < count; index++)
        {
            double number = Math.Round((4 * random.NextDouble()) - 2, random.Next(4));
            _ = layout.Precision.IsSingle ? singles[index] = (float)number : doubles[index] = number;
        }

        int[] listed = [.. Enumerable.Range(0, ArrayLength).Where(_ => random.Next(2) == 0)];
        int[] offsets = [.. listed.Select(element => element * frame.LaneCount * sizeof(double)), -1];
        offsets.CopyTo(frame.Integers(list, offsets.Length));
        frame.Integers(flags, 1)[0] = 1;
        frame.Run(kernel.Entries);
        IEnumerable<double> numbers = layout.Precision.IsSingle
            ? singles.ToArray().Select(number => (double)number)
            : doubles.ToArray();
        return [.. numbers, .. Enumerable.Range(0, Flags).Select(flag => (double)frame.LaneBits(flags + flag))];
    }

    // Operands may come in either order, which changes only a NaN's own bits.
    private static Lanes WithoutNaN(Lanes x) => x.Is(x).Choose(x, x.Builder.Constant(0.75));

    // The first is called by the second, and reaches the arrays only through its arguments.
    private Kernel Write(Kernel? callee)
    {
        var code = new KernelBuilder(layout);
        List<Slot> slots = [.. Range(scalars, Scalars)];
        slots.AddRange(
            callee is null
                ? [.. Range(new(Origin.Input, 0), ArrayLength), .. Range(new(Origin.Output, 0), ArrayLength)]
                : Range(arrays, Arrays * ArrayLength)
        );
        var scope = new Scope(code, slots, [code.Load(scalars)], [code.Hold(code.Load(scalars + 1))], callee);
        for (int part = random.Next(1, 8); part > 0; part--)
        {
            WriteStatements(scope, random.Next(40));
            WriteBlock(scope);
        }

        foreach (Slot result in Range(results, resultCount))
        {
            code.Store(result, Operand(scope));
        }

        return code.CompileWith(emit);
    }

    private static IEnumerable<Slot> Range(Slot first, int count) =>
        Enumerable.Range(0, count).Select(offset => first + offset);

    private void WriteBlock(Scope outer)
    {
        Scope scope = outer with { Values = [.. outer.Values], Variables = [.. outer.Variables] };
        if (scope.Callee is null || random.Next(2) == 0)
        {
            scope.Code.IfAnyLane(flags + random.Next(Flags), () => WriteStatements(scope, random.Next(50)));
            return;
        }

        IEnumerable<Slot> elements = Enumerable.Range(0, Arrays).Select(array => Array(array).Current);
        scope = scope with { Slots = [.. scope.Slots.Take(Scalars + random.Next(4)), .. elements, .. elements] };
        scope.Code.Loop(new(ArrayLength, random.Next(2) == 0 ? list : null), () =>
            WriteStatements(scope, random.Next(50))
        );
    }

    private void WriteStatements(Scope scope, int count)
    {
        KernelBuilder code = scope.Code;
        for (int statement = 0; statement < count; statement++)
        {
            switch (random.Next(100))
            {
                case < 12:
                    code.Store(Any(scope.Slots), Operand(scope));
                    break;
                case < 14:
                    code.StoreLaneBits(flags + random.Next(1, Flags), Mask(scope));
                    break;
                case < 19:
                    scope.Variables.Add(code.Hold(Operand(scope)));
                    break;
                case < 31:
                    code.Assign(Any(scope.Variables), random.Next(3) == 0 ? Operand(scope) : Formula(scope));
                    break;
                case < 32 when scope.Callee is { } callee:
                    int input = random.Next(Arrays);
                    code.Call(callee, Array(input), Array((input + 1) % Arrays));
                    break;
                default:
                    scope.Values.Add(Formula(scope));
                    break;
            }
        }
    }

    private Lanes Formula(Scope scope)
    {
        Lanes x = Operand(scope);
        Lanes y = Operand(scope);
        return random.Next(60) switch
        {
            < 8 => x + y,
            < 14 => x - y,
            < 20 => x * y,
            < 22 => x / y,
            < 36 => x.MultiplyAdd(y, Operand(scope)),
            < 44 => Mask(scope).Choose(x, y),
            44 => x.CappedAt(y),
            45 => x.RaisedTo(y),
            46 => x.Abs().Sqrt(),
            47 => x.Apply(VectorOp.Floor),
            48 => x.Apply(VectorOp.Ceiling),
            49 => WithoutNaN(x).ShiftBitsLeft(random.Next(1, 20)),
            50 => WithoutNaN(x).ShiftBitsRight(random.Next(1, 20)),
            51 => WithoutNaN(x).Choose(WithoutNaN(y), WithoutNaN(Operand(scope))),
            < 57 => WithoutNaN(x)
                .Apply(
                    Any([
                        VectorOp.AddBits,
                        VectorOp.SubtractBits,
                        VectorOp.BitwiseAnd,
                        VectorOp.BitwiseOr,
                        VectorOp.Xor,
                    ]),
                    WithoutNaN(y)
                ),
            57 when random.Next(3) == 0 => scope.Code.CallEachLane(Any([Op.Sin, Op.Divide]), x, y),
            58 when random.Next(3) == 0 => scope.Code.LookUp(Table, x),
            _ => WithoutNaN(x),
        };
    }

    private Lanes Mask(Scope scope) =>
        random.Next(5) == 0
            ? Mask(scope).Apply(Any([VectorOp.BitwiseAnd, VectorOp.BitwiseOr, VectorOp.Xor]), Mask(scope))
            : Operand(scope).Apply(Any([VectorOp.LessThan, VectorOp.LessThanOrEqual, VectorOp.Equals]), Operand(scope));

    private Lanes Operand(Scope scope) =>
        random.Next(10) switch
        {
            0 => scope.Code.Constant(Any(Constants)),
            < 4 => scope.Code.Load(Any(scope.Slots)),
            < 6 => Any(scope.Variables),
            6 => scope.Values[^1],
            _ => Any(scope.Values),
        };

    private Slot Array(int number) => arrays + (number * ArrayLength);

    private T Any<T>(IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    private sealed record Scope(
        KernelBuilder Code,
        List<Slot> Slots,
        List<Lanes> Values,
        List<Lanes> Variables,
        Kernel? Callee
    );
}
