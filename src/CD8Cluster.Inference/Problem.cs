using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference;

/// <summary>One model set against the data: its free parameters, and what was measured under each condition.</summary>
internal sealed record Problem(IReadOnlyList<NamedPrior> Parameters, IReadOnlyList<Experiment> Experiments)
{
    /// <summary>Added to every log-likelihood. Without it, data with log-scale noise have the density of their logs.</summary>
    public double LogLikelihoodOffset { get; init; }

    public IReadOnlyList<string> ParameterNames => [.. Parameters.Select(parameter => parameter.Name)];
}

/// <summary>One solve for each draw. <paramref name="Condition"/> is empty in a study without conditions.</summary>
internal sealed record Experiment(string Condition, IBuiltModel Model, IReadOnlyList<Series> Series);

/// <summary>Measurements of one quantity. Its value and spread are expressions of the experiment's states, time and parameters.</summary>
internal sealed record Series(string Name, Expr Value, NoiseKind Noise, Expr Spread, IReadOnlyList<Observation> Points)
{
    /// <summary>Whether distances are taken between logarithms.</summary>
    public bool LogScale { get; init; } = Noise is NoiseKind.LogNormal or NoiseKind.LogLaplace;
}

/// <summary><paramref name="Time"/> is finite and not negative. <paramref name="Donor"/> may be empty.</summary>
internal sealed record Observation(double Time, double Value, string Donor, SourceLocation At);

internal enum NoiseKind
{
    None,

    /// <summary>The spread is the standard deviation.</summary>
    Normal,

    /// <summary>The spread is the standard deviation of the natural log; the model gives the median.</summary>
    LogNormal,

    /// <summary>The spread is the scale.</summary>
    Laplace,

    /// <summary>The spread is the scale of the natural log.</summary>
    LogLaplace,

    /// <summary>The model gives the mean.</summary>
    Poisson,

    /// <summary>The model gives the probability, and the spread is the number of trials.</summary>
    Binomial,

    /// <summary>The model gives the mean, and the variance is mean + mean² / spread.</summary>
    NegativeBinomial,
}
