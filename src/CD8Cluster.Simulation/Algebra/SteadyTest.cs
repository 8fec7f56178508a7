using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// A quick test for a stable steady state, as an expression. It settles most cases; failing it proves nothing.
/// </summary>
internal static class SteadyTest
{
    /// <summary>
    /// A rate is zero when it is this small beside its <see cref="RoundingError"/>. Then Newton's step is as small as
    /// it can be known to be.
    /// </summary>
    public const double ZeroRate = 1e-13;

    private const double MinWeight = 1e-200;

    /// <summary>
    /// A bound on Newton's step, as a share of the amounts (Varah 1975). It is infinite unless the Jacobian is
    /// diagonally dominant, which makes it stable (Gershgorin 1931).
    /// </summary>
    public static Expr NewtonStep(RateSystem system)
    {
        var rounding = new RoundingError();
        Dictionary<int, Expr> edges = system.Loops.SelectMany(loop => DiscEdges(system, loop)).ToDictionary();
        return Expr.Sum(system.Rates.Select(Share));

        Expr Share(Expr rate, int state)
        {
            Expr edge = edges.GetValueOrDefault(state, Expr.Zero);
            Expr excess = Size(rate) - (ZeroRate * rounding.Of(rate));
            Expr share = Expr.Select(Expr.LessOrEqual(excess, 0), 0, excess / Size(edge));
            return Expr.Select(Expr.LessOrEqual(edge, 0), share, double.PositiveInfinity);
        }
    }

    private static Expr Size(Expr value) => Expr.Call(Op.Abs, value);

    // For each species i, J_ii w_i + Σ |J_ij| w_j. Any positive weights will do, and the amounts suit most networks.
    private static IEnumerable<(int State, Expr Edge)> DiscEdges(RateSystem system, int[] loop)
    {
        HashSet<int> members = [.. loop];
        Dictionary<int, Expr> weights = system
            .States.Where(state => members.Contains(state.Value))
            .ToDictionary(state => state.Value, state => Size(Expr.State(state.Key)) + MinWeight);
        return loop.Where(unknown => unknown < system.Rates.Count).Select(state => (state, Row(state)));

        Expr Row(int row) =>
            Expr.Sum(
                system
                    .Jacobian[row]
                    .Where(entry => members.Contains(entry.Column))
                    .Select(entry => (entry.Column == row ? entry.Slope : Size(entry.Slope)) * Weight(entry.Column))
            );

        // A total weighs as much as all its terms.
        Expr Weight(int unknown) =>
            weights.TryGetValue(unknown, out Expr? weight) ? weight : weights[unknown] = Row(unknown);
    }
}
