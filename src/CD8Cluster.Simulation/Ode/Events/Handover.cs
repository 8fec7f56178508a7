using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>What one draw's events start from, in a rest or in the run.</summary>
internal sealed class Handover(int stateCount)
{
    /// <summary>Those of the whole model, settings included.</summary>
    public double[] States { get; } = new double[stateCount];

    /// <summary>Whether each trigger of the rest before was holding at its end.</summary>
    public List<bool> Holds { get; } = [];

    public RandomStream Random { get; set; }
}
