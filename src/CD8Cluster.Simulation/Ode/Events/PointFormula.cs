using System.Runtime.CompilerServices;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// Evaluates a few expressions for one draw. Events come at different steps in different lanes, and a model may have
/// hundreds, so they are not worth a kernel each. As in a kernel, a comparison with NaN is false.
/// </summary>
internal sealed class PointFormula
{
    private readonly Step[] steps;
    private readonly int[] results;

    /// <summary><paramref name="placeOf"/> gives the place of a parameter, a state or the time in a point.</summary>
    public PointFormula(IEnumerable<Expr> expressions, Func<Expr, int> placeOf)
    {
        var written = new List<Step>();
        var known = new Dictionary<Expr, int>();
        results = [.. expressions.Select(Write)];
        steps = [.. written];

        int Write(Expr node)
        {
            if (!known.TryGetValue(node, out int result))
            {
                int[] args = [.. node.Args.Select(Write)];
                result = node switch
                {
                    { IsConstant: true } => Add(new(Op.Constant, Value: node.Value)),
                    { Args.Count: 0 } => Add(new(Op.Parameter, placeOf(node))),
                    { Op: Op.Sum } => args.Aggregate((sum, term) => Add(new(Op.Sum, sum, term))),
                    { Op: Op.Lookup } => Add(new(Op.Lookup, args[0], Table: node.Table)),
                    { Op: Op.Select } => Add(new(Op.Select, args[0], args[1], args[2])),
                    _ => Add(new(node.Op, args[0], args[^1])),
                };
                known[node] = result;
            }

            return result;
        }

        int Add(Step step)
        {
            written.Add(step);
            return written.Count - 1;
        }
    }

    public int Count => results.Length;

    /// <summary>The working memory that <see cref="Evaluate"/> needs.</summary>
    public int ScratchLength => steps.Length + results.Length;

    /// <summary>The places of a point that it reads.</summary>
    public IEnumerable<int> Inputs => steps.Where(step => step.Op == Op.Parameter).Select(step => step.A).Distinct();

    /// <summary>The values lie in <paramref name="scratch"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> Evaluate(double[] point, double[] scratch)
    {
        for (int i = 0; i < steps.Length; i++)
        {
            ref readonly Step step = ref steps[i];
            scratch[i] = step.Op switch
            {
                Op.Constant => step.Value,
                Op.Parameter => point[step.A],
                Op.Sum => scratch[step.A] + scratch[step.B],
                Op.Multiply => scratch[step.A] * scratch[step.B],
                Op.Lookup => step.Table!.At(scratch[step.A]),
                Op.Select => scratch[scratch[step.A] != 0 ? step.B : step.C],
                _ => ScalarMath.Apply(step.Op, scratch[step.A], scratch[step.B]),
            };
        }

        Span<double> values = scratch.AsSpan(steps.Length, results.Length);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = scratch[results[i]];
        }

        return values;
    }

    // A, B and C are earlier steps, but a Parameter step reads place A of the point.
    private readonly record struct Step(
        Op Op,
        int A = 0,
        int B = 0,
        int C = 0,
        double Value = 0,
        StepFunction? Table = null
    );
}
