using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Storage;

namespace CD8Cluster;

/// <summary>What a run found: the same figures as <c>cd8 summary --json</c>, with NaN where that has null.</summary>
public sealed class CalibrationResult
{
    internal CalibrationResult(string folder, RunSummary summary)
    {
        IsComplete = summary.Answer.IsComplete;
        Tolerance = summary.Answer.Tolerance;
        Warnings = summary.Warnings;
        RunFolder run = RunFolder.Open(folder);
        Models = [.. summary.Answer.Models.Select(model => new ModelResult(model, run.PosteriorPath(model.Name)))];
    }

    /// <summary>False for a run that is still going, or was stopped.</summary>
    public bool IsComplete { get; }

    /// <summary>The distance accepted; null for the exact likelihood.</summary>
    public double? Tolerance { get; }

    /// <summary>The models, in the study's order.</summary>
    public IReadOnlyList<ModelResult> Models { get; }

    /// <summary>What could make the answer mislead.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Reads a run folder, finished or not.</summary>
    /// <param name="folder">The run folder.</param>
    /// <param name="tolerance">A smaller tolerance to answer at; null for the run's own.</param>
    /// <exception cref="BadInputException">
    /// It is not a run folder, or the tolerance is larger than the run's.
    /// </exception>
    public static Task<CalibrationResult> ReadAsync(string folder, double? tolerance = null) =>
        Task.Run(async () =>
            new CalibrationResult(
                folder,
                Summariser.Summarise(await RunFolder.Open(folder).ReadResultsAsync(), tolerance)
            )
        );
}

/// <summary>One model's evidence and posterior.</summary>
public sealed class ModelResult
{
    private readonly ModelSummary model;

    internal ModelResult(ModelSummary model, string posteriorPath)
    {
        this.model = model;
        PosteriorPath = posteriorPath;
        Parameters = model.Parameters.ToDictionary(
            parameter => parameter.Name,
            parameter => new ParameterResult(parameter)
        );
    }

    /// <summary>The model's name in the study.</summary>
    public string Name => model.Name;

    /// <summary>Simulations started, up to the last one used.</summary>
    public long Draws => model.Effort.Draws;

    /// <summary>Rows in the posterior.</summary>
    public long Accepted => model.Accepted ?? 0;

    /// <summary>Simulations that could not be solved.</summary>
    public long Failed => model.Failed;

    /// <summary>
    /// The natural log of the prior's acceptance rate, or of the marginal likelihood; minus infinity with no
    /// acceptances.
    /// </summary>
    public double LogEvidence => model.Evidence.Log;

    /// <summary>The posterior probability of the model.</summary>
    public double Probability => model.Probability.Value;

    /// <summary>The 95% Monte Carlo interval of <see cref="Probability"/>.</summary>
    public (double Lower, double Upper) ProbabilityInterval => (model.Probability.Lower, model.Probability.Upper);

    /// <summary>Each free parameter's posterior, by name.</summary>
    public IReadOnlyDictionary<string, ParameterResult> Parameters { get; }

    /// <summary>The Parquet file of the whole sample, which is written when the run ends or is stopped.</summary>
    public string PosteriorPath { get; }
}

/// <summary>A weighted summary of one parameter's posterior.</summary>
public sealed class ParameterResult
{
    private readonly ParameterSummary summary;

    internal ParameterResult(ParameterSummary summary) => this.summary = summary;

    /// <summary>The mean.</summary>
    public double Mean => summary.Mean;

    /// <summary>The standard deviation.</summary>
    public double Sd => summary.Sd;

    /// <summary>The 2.5% quantile.</summary>
    public double Q025 => summary.Q025;

    /// <summary>The median.</summary>
    public double Median => summary.Median;

    /// <summary>The 97.5% quantile.</summary>
    public double Q975 => summary.Q975;
}
