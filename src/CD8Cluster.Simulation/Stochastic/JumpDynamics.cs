using CD8Cluster.Models;

namespace CD8Cluster.Simulation.Stochastic;

/// <summary>
/// A Markov jump process: species are counted, and each reaction happens at random with its rate as the propensity.
/// </summary>
internal sealed class JumpDynamics(string name, bool mayLeap) : IDynamics
{
    public string Name => name;

    public bool IsRandom => true;

    public int TrialSolves => 128;

    public IEnumerable<string> Review(OdeModel model) => JumpSlips.Find(Individuals.Of(model));

    public ISimulator Compile(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options) =>
        new JumpModel(Individuals.Of(model), parameters, options, mayLeap);
}
