namespace CD8Cluster.Inference.Samplers;

internal enum SamplerMethod
{
    Rejection,
    Smc,
    Likelihood,
}

/// <summary>The [sampler] table of a study. Counts are for each model.</summary>
internal sealed record SamplerSettings
{
    public SamplerMethod Method { get; init; }

    public bool Ranked { get; init; }

    /// <summary>Null for the likelihood, and where <see cref="Keep"/> decides it.</summary>
    public double? Tolerance { get; init; }

    public long Accept { get; init; } = 2000;

    /// <summary>A fixed number of draws, in place of <see cref="Accept"/>.</summary>
    public long? Draws { get; init; }

    public double? Keep { get; init; }

    public long MaxDraws { get; init; } = long.MaxValue;

    public TimeSpan? MaxTime { get; init; }

    public bool DropEarly { get; init; } = true;

    /// <summary>Tolerances for SMC to pass through; empty to choose them as it goes.</summary>
    public IReadOnlyList<double> Schedule { get; init; } = [];

    /// <summary>The share of one SMC generation that the next tolerance keeps.</summary>
    public double Quantile { get; init; } = 0.3;

    /// <summary>The acceptance rate below which a model is given up.</summary>
    public double MinAcceptance { get; init; } = 1e-4;

    /// <summary>The most MCMC moves for a particle at one temperature.</summary>
    public int MaxMoves { get; init; } = 200;
}
