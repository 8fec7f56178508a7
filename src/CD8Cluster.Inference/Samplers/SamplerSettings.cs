using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Validation;

namespace CD8Cluster.Inference.Samplers;

/// <summary>A sampler, as the [sampler] table of a study sets it up. Counts are for each model.</summary>
internal abstract record SamplerSettings
{
    public const long DefaultAccept = 2000;

    public abstract ISamplerMethod Method { get; }

    public IDistance Distance { get; init; } = DistanceMeasures.All[0];

    /// <summary>Null for the likelihood, and where the sampler chooses it.</summary>
    public double? Tolerance { get; init; }

    public long Accept { get; init; } = DefaultAccept;

    /// <summary>A fixed number of draws, in place of <see cref="Accept"/>.</summary>
    public long? Draws { get; init; }

    /// <summary>How many starts a search for the best fit makes; null lets it decide.</summary>
    public int? Starts { get; init; }

    public long MaxDraws { get; init; } = long.MaxValue;

    public TimeSpan? MaxTime { get; init; }

    public bool DropEarly { get; init; } = true;

    /// <summary>Whether the accepted draws are corrected by regression.</summary>
    public bool Adjusts { get; init; }

    /// <summary>Whether it keeps the summaries of what each draw simulated.</summary>
    public virtual bool NeedsSummaries => Adjusts || Distance.IsTrained;

    /// <summary>The acceptance rate below which a model is given up.</summary>
    public double MinAcceptance { get; init; }

    /// <summary>The tolerance, where every draw comes from the prior and is held to it; otherwise null.</summary>
    public double? FixedTolerance => Method.AcceptsPriorDraws ? Tolerance : null;

    /// <summary>The draws after which a population that is still not full is given up.</summary>
    public long Patience => (long)Math.Min(Accept / MinAcceptance, 1e17);

    /// <summary>The same sampler at the size at which a validation runs it on each of its data sets.</summary>
    public virtual SamplerSettings ForValidation(ValidationSettings validation) =>
        this with
        {
            Accept = validation.Accept,
            MaxDraws = long.MaxValue,
        };

    public abstract Task<Fit> FitAsync(IReadOnlyList<ModelWork> models);
}
