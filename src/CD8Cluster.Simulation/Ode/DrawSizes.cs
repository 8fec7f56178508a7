namespace CD8Cluster.Simulation.Ode;

/// <summary>What is known of the sizes of one draw's species.</summary>
internal sealed class DrawSizes(int stateCount)
{
    /// <summary>
    /// The greatest size that each has been seen at. It is kept only where no resolution is in force.
    /// </summary>
    public double[] Peaks => field ??= new double[stateCount];

    /// <summary>The stated resolution, or zero.</summary>
    public double Stated { get; set; }

    /// <summary>Whether that alone sets the floors.</summary>
    public bool IsStatedInForce { get; set; }

    /// <summary>
    /// The smallest amount that the model starts with, or else the largest that it has reached; at most 1.
    /// </summary>
    public double Scale { get; set; }

    /// <summary>No floor lies above this: a stated resolution, or a share of a level that an event waits for.</summary>
    public double MaxFloor { get; set; }

    public bool StartedEmpty { get; set; }

    public UnderflowState Underflow { get; set; }

    public void CopyTo(DrawSizes other)
    {
        other.Stated = Stated;
        other.IsStatedInForce = IsStatedInForce;
        other.Scale = Scale;
        other.MaxFloor = MaxFloor;
        other.StartedEmpty = StartedEmpty;
        other.Underflow = Underflow;
        if (!IsStatedInForce)
        {
            Peaks.CopyTo(other.Peaks, 0);
        }
    }
}
