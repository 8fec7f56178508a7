using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Algebra;

namespace CD8Cluster.Simulation.Ode;

/// <summary>
/// What can be asked of a system's rates outside a step. Threads share it, and each part is made on first use.
/// </summary>
internal sealed class RateAnalysis
{
    private readonly Lazy<SpeciesRole[]> roles;
    private readonly Lazy<PointProgram> rates;
    private readonly Lazy<PointProgram> jacobian;

    public RateAnalysis(RateSystem system, OdeModel model, IReadOnlyDictionary<string, int> parameters)
    {
        System = system;
        HasTails = system.Rates.Any(rate => rate.DependsOn(Dependence.Time) && rate.Nodes().Any(IsSteepInTime));
        roles = new(() => SpeciesRoles.Of(system, model));
        rates = new(() => new(system, parameters, [.. system.Rates, .. system.Rates.Select(new RoundingError().Of)]));
        jacobian = new(() =>
            new(system, parameters, [.. system.Jacobian.SelectMany(row => row.Select(entry => entry.Slope))])
        );
    }

    public RateSystem System { get; }

    /// <summary>Whether a rate may rise smoothly from next to nothing, as before a Gaussian pulse.</summary>
    public bool HasTails { get; }

    public SpeciesRole[] Roles => roles.Value;

    /// <summary>Each rate, and then each one's <see cref="RoundingError"/>.</summary>
    public PointProgram Rates => rates.Value;

    /// <summary>The entries of <see cref="RateSystem.Jacobian"/>, row after row.</summary>
    public PointProgram Jacobian => jacobian.Value;

    private static bool IsSteepInTime(Expr node) =>
        node.Op is Op.Exp or Op.Cosh or Op.Power && node.DependsOn(Dependence.Time);
}
