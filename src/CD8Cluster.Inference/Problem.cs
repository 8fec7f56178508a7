using CD8Cluster.Inference.Donors;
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

    public DonorPopulation Donors { get; init; } = DonorPopulation.None;

    public IReadOnlyList<string> ParameterNames => [.. Parameters.Select(parameter => parameter.Name)];

    /// <summary>A draw holds the parameters, and then each donor's own values in turn.</summary>
    public int DrawWidth => Parameters.Count + (Donors.Members.Count * Donors.Quantities.Count);

    /// <summary>What one solve is given: the parameters, one donor's own values, and the subject's constants.</summary>
    public IReadOnlyList<string> InputNames(Experiment? experiment) =>
        [.. ParameterNames, .. Donors.Quantities.Select(quantity => quantity.Name), .. experiment?.ConstantNames ?? []];
}

/// <summary>
/// What was measured under one condition, whose name is empty in a study without conditions. Experiments with the same
/// <paramref name="Model"/> equations share its compiled code.
/// </summary>
internal sealed record Experiment(string Condition, IBuiltModel Model, IReadOnlyList<Series> Series)
{
    /// <summary>Parameters of the model that are not free: each subject gives them values.</summary>
    public IReadOnlyList<string> ConstantNames { get; init; } = [];

    public IReadOnlyList<Subject> Subjects { get; init; } = [new(null, [])];
}

/// <summary>One solve for each draw.</summary>
/// <param name="Donor">A place among the problem's donors; null where one solve serves them all.</param>
/// <param name="Constants">In the order of <see cref="Experiment.ConstantNames"/>.</param>
internal sealed record Subject(int? Donor, double[] Constants)
{
    /// <summary>The donor whose measurements it is set against; null where it is set against everyone's.</summary>
    public string? Name { get; init; }
}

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
internal sealed record Observation(double Time, double Value, string Donor, SourceLocation At)
{
    /// <summary>A value at an end of this range is censored: the truth lies there or beyond.</summary>
    public AssayRange Range { get; init; } = AssayRange.Unlimited;

    public bool IsBelow => Value <= Range.Low;

    public bool IsAbove => Value >= Range.High;

    public bool IsCensored => IsBelow || IsAbove;

    /// <summary>What is written before a censored value.</summary>
    public string Mark =>
        this switch
        {
            { IsBelow: true } => "<",
            { IsAbove: true } => ">",
            _ => "",
        };
}
