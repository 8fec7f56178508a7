using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>Differential equations in the form that the steppers compile: switches found and terms collected.</summary>
internal sealed class RateSystem
{
    public RateSystem(IReadOnlyList<string> states, IEnumerable<Expr> rates)
    {
        var switches = new TimeSwitches();
        var collector = new TermCollector();
        States = states.Index().ToDictionary(state => state.Item, state => state.Index);
        StatedRates = [.. rates];
        Rates = [.. StatedRates.Select(rate => collector.Collect(switches.Freeze(rate)))];
        FactoredRates = [.. Rates.Select((rate, state) => GrowthFactoring.Factor(rate, Expr.State(states[state])))];
        SwitchTimes = [.. switches.Times];

        var byTime = new Differentiator(Dependence.Time, node => node.Op == Op.Time ? 0 : null);
        TimeSlopes = [.. Rates.Select(rate => byTime.Gradient(rate) is [var only] ? Tidy(only.Slope) : Expr.Zero)];

        List<Expr> rows = [.. Rates];
        var byState = new Differentiator(Dependence.State, Unknown);
        var jacobian = new List<(int, Expr)[]>();
        for (int row = 0; row < rows.Count; row++)
        {
            jacobian.Add([.. byState.Gradient(rows[row]).Select(entry => (entry.Unknown, Tidy(entry.Slope)))]);
        }

        Jacobian = jacobian;
        int[] labels = StrongComponents.Label([.. jacobian.Select(row => row.Select(entry => entry.Item1).ToArray())]);
        Loops =
        [
            .. Enumerable
                .Range(0, rows.Count)
                .GroupBy(row => labels[row], (_, members) => members.ToArray())
                .Where(FeedsBack),
        ];

        bool FeedsBack(int[] members) =>
            members.Length > 1 || jacobian[members[0]].Any(entry => entry.Item1 == members[0]);

        int? Unknown(Expr node)
        {
            if (node.Op == Op.State)
            {
                return States[node.Name];
            }

            if (!IsTotal(node))
            {
                return null;
            }

            rows.Add(node);
            return rows.Count - 1;
        }

        // The slope of sqrt(x) at 0 is infinite, though the solution is not. Zero there costs only a shorter step.
        Expr Tidy(Expr slope)
        {
            slope = collector.Collect(slope);
            return IsPolynomial(slope)
                ? slope
                : Expr.Select(Expr.Less(Expr.Call(Op.Abs, slope), double.PositiveInfinity), slope, 0);
        }
    }

    public IReadOnlyDictionary<string, int> States { get; }

    /// <summary>The rates as they were given, in which each reaction still has a term of its own.</summary>
    public IReadOnlyList<Expr> StatedRates { get; }

    public IReadOnlyList<Expr> Rates { get; }

    /// <summary>The same rates, in the form that is cheapest to work out.</summary>
    public IReadOnlyList<Expr> FactoredRates { get; }

    public IReadOnlyList<Expr> SwitchTimes { get; }

    public IReadOnlyList<Expr> TimeSlopes { get; }

    /// <summary>
    /// A row for each state, then one for each long sum inside the rates. Treating such a total as an unknown keeps
    /// the matrix sparse where every member of a family depends on all the others.
    /// </summary>
    public IReadOnlyList<(int Column, Expr Slope)[]> Jacobian { get; }

    /// <summary>
    /// The sets of unknowns, in ascending order, that all act on one another. The Jacobian's other eigenvalues are
    /// zero.
    /// </summary>
    public IReadOnlyList<int[]> Loops { get; }

    private static bool IsTotal(Expr node) =>
        node.Op == Op.Sum && node.Args.Count(term => term.DependsOn(Dependence.State)) > TermCollector.MaxExpandedTerms;

    private static bool IsPolynomial(Expr slope) =>
        !slope.IsMoving
        || slope.Nodes().All(node => !node.IsMoving || node.Op is Op.State or Op.Time or Op.Sum or Op.Multiply);
}
