using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation.Intervals;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Simulation.Stochastic;

namespace CD8Cluster.Simulation;

/// <summary>Every kind of dynamics. The first is the default.</summary>
internal static class Simulators
{
    public static readonly IReadOnlyList<IDynamics> All =
    [
        new OdeDynamics(),
        new JumpDynamics("exact", mayLeap: false),
        new JumpDynamics("stochastic", mayLeap: true),
    ];

    /// <summary>Compiles a model under the dynamics that the options name.</summary>
    public static ISimulator Compile(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options) =>
        IntervalSimulator.Around(model, plain => options.Dynamics.Compile(plain, parameters, options));

    /// <summary>
    /// As <see cref="Compile(OdeModel, IReadOnlyList{string}, SolverOptions)"/>, with these expressions as the outputs.
    /// </summary>
    public static ISimulator Compile(
        OdeModel model,
        IEnumerable<Expr> outputs,
        IReadOnlyList<string> parameters,
        SolverOptions options
    )
    {
        ModelOutput[] unnamed = [.. outputs.Select(output => new ModelOutput("", output))];
        return Compile(model with { Outputs = unnamed }, parameters, options);
    }
}
