using System.Runtime.CompilerServices;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference.Prediction;

/// <summary>Evaluates expressions of named inputs many times. A comparison with NaN is NaN, so that it is never counted as false.</summary>
internal sealed class Tape
{
    private readonly (Op Op, double Value, int[] Args)[] steps;
    private readonly int[] results;
    private readonly int inputCount;

    public Tape(IEnumerable<Expr> expressions, IReadOnlyList<string> inputs)
    {
        inputCount = inputs.Count;
        Dictionary<Expr, int> slots = inputs.Index().ToDictionary(input => Expr.Parameter(input.Item), input => input.Index);
        var list = new List<(Op, double, int[])>();
        results = [.. expressions.Select(Place)];
        steps = [.. list];

        int Place(Expr node)
        {
            if (!slots.TryGetValue(node, out int slot))
            {
                int[] args = [.. node.Args.Select(Place)];
                slots[node] = slot = inputCount + list.Count;
                list.Add((node.Op, node.Value, args));
            }

            return slot;
        }
    }

    public int SlotCount => inputCount + steps.Length;

    /// <summary>The inputs are the first of the <paramref name="slots"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Span<double> slots, Span<double> values)
    {
        for (int step = 0; step < steps.Length; step++)
        {
            (Op op, double value, int[] args) = steps[step];
            if (op == Op.Sum)
            {
                value = 0;
                foreach (int arg in args)
                {
                    value += slots[arg];
                }
            }
            else if (op != Op.Constant)
            {
                double first = slots[args[0]], second = args.Length > 1 ? slots[args[1]] : 0;
                value = double.IsNaN(first) ? first : op == Op.Select ? slots[args[first != 0 ? 1 : 2]] : double.IsNaN(second) ? second : ScalarMath.Apply(op, first, second);
            }

            slots[inputCount + step] = value;
        }

        for (int result = 0; result < results.Length; result++)
        {
            values[result] = slots[results[result]];
        }
    }
}
