using CD8Cluster.Models;

namespace CD8Cluster.Simulation.Ode;

/// <summary>Ordinary differential equations. Their only use of random numbers is to order events that tie.</summary>
internal sealed class OdeDynamics : IDynamics
{
    public string Name => "ode";

    public ISimulator Compile(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options) =>
        new CompiledModel(model, parameters, options);
}
