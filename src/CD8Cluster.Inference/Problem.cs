using CD8Cluster.Inference.Noise;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference;

/// <summary>One model set against the data: its free parameters, and what was measured under each condition.</summary>
internal sealed record Problem(IReadOnlyList<NamedPrior> Parameters, IReadOnlyList<Experiment> Experiments)
{
    /// <summary>
    /// Added to every log-likelihood. Without it, data with log-scale noise have the density of their logs.
    /// </summary>
    public double LogLikelihoodOffset { get; init; }

    public IReadOnlyList<string> ParameterNames => [.. Parameters.Select(parameter => parameter.Name)];
}

/// <summary>One solve for each draw. <paramref name="Condition"/> is empty in a study without conditions.</summary>
internal sealed record Experiment(string Condition, IBuiltModel Model, IReadOnlyList<Series> Series);

/// <summary>
/// Measurements of one quantity. Its value and spread are expressions of the experiment's states, time and parameters.
/// </summary>
internal sealed record Series(string Name, Expr Value, INoise Noise, Expr Spread, IReadOnlyList<Observation> Points)
{
    /// <summary>Whether distances are taken between logarithms.</summary>
    public bool LogScale { get; init; } = Noise.IsLogScale;

    /// <summary>A value of the model or a datum, on the scale of the distance and the noise.</summary>
    public double Scaled(double value) => LogScale ? Math.Log(value) : value;
}

/// <summary><paramref name="Time"/> is finite and not negative. <paramref name="Donor"/> may be empty.</summary>
internal sealed record Observation(double Time, double Value, string Donor, SourceLocation At);
