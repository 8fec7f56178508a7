using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Intervals;

/// <summary>Splits outputs that look back in time into parts that a solver can give, and a rule to join them.</summary>
internal sealed class IntervalOutputs
{
    private readonly HashSet<Expr> seen = [];
    private readonly List<Expr> present = [];
    private readonly List<Expr> past = [];

    public IntervalOutputs(IReadOnlyList<Expr> outputs)
    {
        foreach (Expr output in outputs)
        {
            Split(output);
        }

        Count = outputs.Count;
        Joiner = new(outputs, [.. present, .. past]);
        Parts = [.. present, .. past.Select(earlier => earlier.Args[0])];
        Lags = [.. past.Select(earlier => earlier.Value)];
    }

    public int Count { get; }

    /// <summary>What to solve for: the parts wanted at the time itself, then one for each of the lags.</summary>
    public IReadOnlyList<Expr> Parts { get; }

    public int PresentCount => present.Count;

    public IReadOnlyList<double> Lags { get; }

    /// <summary>Its inputs are the parts, each at the time that it is wanted for.</summary>
    public Interpreter Joiner { get; }

    private void Split(Expr node)
    {
        if (!seen.Add(node))
        {
            return;
        }

        if (!node.DependsOn(Dependence.Past))
        {
            present.Add(node);
        }
        else if (node.Op == Op.Earlier)
        {
            past.Add(node);
        }
        else
        {
            foreach (Expr argument in node.Args)
            {
                Split(argument);
            }
        }
    }
}
