using CD8Cluster.Simulation.Ode.Events;

namespace CD8Cluster.Simulation.Ode;

/// <summary>How far a draw has come.</summary>
internal readonly record struct Progress(double Time, double PhaseStart, double Step, double Steps);

/// <summary>With its parameters, all that is needed to go on with a draw in another lane.</summary>
internal sealed class SavedDraw(int stateCount)
{
    public int Draw { get; set; }

    public int TimeIndex { get; set; }

    public Progress Progress { get; set; }

    public double[] States { get; } = new double[stateCount];

    public DrawSizes Sizes { get; } = new(stateCount);

    /// <summary>Null for a model that has no events.</summary>
    public DrawEvents? Events { get; set; }
}
