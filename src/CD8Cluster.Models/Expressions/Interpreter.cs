using System.Runtime.CompilerServices;

namespace CD8Cluster.Models.Expressions;

/// <summary>
/// Evaluates expressions of named inputs on plain numbers, for work too small to compile.
/// A comparison with NaN is NaN, so that a draw without a value is never counted as one in which a test is false.
/// </summary>
internal sealed class Interpreter
{
    private readonly Dictionary<Expr, int> slotOf;
    private readonly List<Step> steps = [];
    private readonly int[] results;
    private readonly int inputCount;

    /// <summary><paramref name="inputs"/> are the nodes whose values are given, such as parameters.</summary>
    public Interpreter(IEnumerable<Expr> expressions, IReadOnlyList<Expr> inputs)
    {
        inputCount = inputs.Count;
        slotOf = inputs.Index().ToDictionary(input => input.Item, input => input.Index);
        results = [.. expressions.Select(Place)];
    }

    public int SlotCount => inputCount + steps.Count;

    /// <summary>The inputs are the first of the <paramref name="slots"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Span<double> slots, Span<double> values)
    {
        for (int step = 0; step < steps.Count; step++)
        {
            slots[inputCount + step] = Evaluate(steps[step], slots);
        }

        for (int result = 0; result < results.Length; result++)
        {
            values[result] = slots[results[result]];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Evaluate(Step step, ReadOnlySpan<double> slots)
    {
        if (step.Op == Op.Constant)
        {
            return step.Value;
        }

        if (step.Op == Op.Sum)
        {
            double sum = 0;
            foreach (int arg in step.Args)
            {
                sum += slots[arg];
            }

            return sum;
        }

        double first = slots[step.Args[0]];
        if (double.IsNaN(first))
        {
            return first;
        }

        if (step.Op == Op.Select)
        {
            return slots[step.Args[first != 0 ? 1 : 2]];
        }

        if (step.Table is { } table)
        {
            return table.At(first);
        }

        double second = step.Args.Length > 1 ? slots[step.Args[1]] : 0;
        return double.IsNaN(second) ? second : ScalarMath.Apply(step.Op, first, second);
    }

    private int Place(Expr node)
    {
        if (!slotOf.TryGetValue(node, out int slot))
        {
            int[] args = [.. node.Args.Select(Place)];
            slot = SlotCount;
            slotOf[node] = slot;
            steps.Add(new(node.Op, node.Value, args, node.Table));
        }

        return slot;
    }

    private readonly record struct Step(Op Op, double Value, int[] Args, StepFunction? Table);
}
