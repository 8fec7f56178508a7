using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>What `cd8 fit` is asked for.</summary>
/// <param name="Starts">Null to let the search decide.</param>
/// <param name="Profiled">The parameters whose profile likelihoods are wanted.</param>
internal sealed record FitRequest(int? Starts, IReadOnlyList<string> Profiled);

/// <summary>One height at which climbs ended. See <see cref="Optimum"/>.</summary>
internal sealed record FoundOptimum(double LogLikelihood, int Found, int FoundAfresh, double[] Parameters);

/// <summary>The best fits of one model.</summary>
/// <param name="Model">Whose they are.</param>
/// <param name="Effort">All the solves that it took.</param>
/// <param name="IsComplete">False where the search was stopped.</param>
internal sealed record FitResult(StudyModel Model, Effort Effort, bool IsComplete)
{
    /// <summary>Minus infinity where nothing has any likelihood.</summary>
    public double BestLogLikelihood { get; init; } = double.NegativeInfinity;

    /// <summary>Empty where nothing has any likelihood.</summary>
    public double[] Parameters { get; init; } = [];

    public int Starts { get; init; }

    /// <summary>Best first.</summary>
    public IReadOnlyList<FoundOptimum> Optima { get; init; } = [];

    /// <summary>Where each start that could be solved ended, best first.</summary>
    public double[] SortedEnds { get; init; } = [];

    public IReadOnlyList<Profile> Profiles { get; init; } = [];

    /// <summary>Sentences about "it".</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public int Measurements => Model.Compiled.Groups.Sum(group => group.Data.Length);

    /// <summary>A whole number with only one value is not free.</summary>
    public int FreeParameters => ZAxis.Of(Model.Problem).Count(axis => axis.Cells != 1);

    /// <summary>Akaike (1974).</summary>
    public double Aic => (2 * FreeParameters) - (2 * BestLogLikelihood);

    /// <summary>Schwarz (1978).</summary>
    public double Bic => (FreeParameters * Math.Log(Measurements)) - (2 * BestLogLikelihood);
}
