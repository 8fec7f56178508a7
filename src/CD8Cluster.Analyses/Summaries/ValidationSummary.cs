using CD8Cluster.Analyses.Checks;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Studies;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Analyses.Summaries;

/// <summary>
/// The confusion matrix, coverage and goodness of fit of a validation, and the problems that they show.
/// </summary>
internal sealed class ValidationSummary(Study study, ValidationResult result)
{
    public const string FileName = "validation.json";

    public static readonly IReadOnlyList<double> Levels = [0.5, 0.8, 0.95];

    // The chance of a false alarm over all parameters together.
    private const double FalseAlarm = 0.001;

    // The p-value below which a model does not fit.
    private const double PoorFit = 0.05;

    public IReadOnlyList<string> Names { get; } = [.. study.Models.Select(model => model.Name)];

    /// <summary>In the order of the models.</summary>
    public IReadOnlyList<GoodnessOfFit> GoodnessOfFit => result.Fits;

    public IReadOnlyList<Confusion> Confusion => field ??= [.. Names.Select((name, model) => ConfusionOf(name, model))];

    public IReadOnlyList<Coverage> Coverage => field ??= [.. study.Models.SelectMany(CoverageOf)];

    public ISamplerMethod Method => study.RequireSampler().Method;

    /// <summary>Null where there was no limit.</summary>
    public long? DrawsEach => result.DrawsEach;

    /// <summary>What was run on each data set.</summary>
    public string Account
    {
        get
        {
            SamplerSettings sampler = study.RequireSampler();
            string distance = Method.UsesLikelihood ? "" : $" with the {sampler.Distance.Name} distance";
            string adjusted = sampler.Adjusts ? " and regression adjustment" : "";
            string draws = DrawsEach is { } most ? $", from up to {most:N0} draws of each model" : "";
            string fewer = DrawsEach < sampler.Draws ? " The study has more, and validate.draws sets this." : "";
            return $"Each data set was fitted by {Method.Phrase}{distance}{adjusted}{draws}.{fewer}";
        }
    }

    public bool SomeModelFits => result.Fits.Any(Fits);

    public IEnumerable<string> Problems
    {
        get
        {
            if (!SomeModelFits)
            {
                yield return $"No model fits: the data lie further from each than {1 - PoorFit:0%} of that "
                    + "model's own data sets do. "
                    + "The model probabilities only say which is least wrong. "
                    + "Check the units, the noise and the priors.";
            }

            foreach (Coverage low in Coverage.Where(IsTooLow))
            {
                yield return $"{low.Model}: the 95% interval of {low.Parameter} held the truth in only "
                    + $"{low.Hits[^1]} of {low.Trials} data sets, so it is too narrow. "
                    + (
                        study.RequireSampler().Method.UsesLikelihood
                            ? "Raise validate.accept, and sampler.accept for the run itself."
                            : "Raise validate.accept and validate.draws."
                    );
            }
        }
    }

    public IReadOnlyList<string> StudyWarnings { get; init; } = [];

    public IEnumerable<string> Warnings =>
        Names.SelectMany((name, model) => About(model).Select(warning => $"{name}: {warning}")).Concat(StudyWarnings);

    public static bool Fits(GoodnessOfFit fit) => fit.PValue > PoorFit;

    // A tie is shared, so that the model listed first is not favoured.
    private static double ShareOfChoice(Trial trial, int model)
    {
        double best = trial.Probabilities.Max();
        return trial.Probabilities[model] == best
            ? 1.0 / trial.Probabilities.Count(probability => probability == best)
            : 0;
    }

    private IEnumerable<string> About(int model)
    {
        IReadOnlyList<ModelFit> fits = result.SamplerFits.ElementAtOrDefault(model) ?? [];
        Effort fitting = fits.Aggregate(Effort.None, (sum, fit) => sum.Plus(fit.Effort));

        // Warnings of one kind differ only in their numbers, and in the particulars after a colon.
        IEnumerable<string> doubts = fits.SelectMany(fit => fit.Warnings)
            .GroupBy(warning => string.Concat(warning.Split(':')[0].Where(char.IsLetter)))
            .Select(same =>
                $"for {same.Count():N0} of {fits.Count:N0} data sets, "
                + same.First()
                    .Replace("sampler.accept", "validate.accept", StringComparison.Ordinal)
                    .Replace("sampler.draws", "validate.draws", StringComparison.Ordinal)
            );
        return
        [
            .. FailedSolvesCheck.Describe(result.Efforts[model], "and no data set comes from those parameters"),
            .. FailedSolvesCheck.Describe(fitting, "in fitting the data sets"),
            .. doubts,
        ];
    }

    private bool IsTooLow(Coverage own) =>
        own.Trials > 0 && Binomial.CDF(Levels[^1], own.Trials, own.Hits[^1]) < FalseAlarm / Coverage.Count;

    private Trial[] TrialsOf(int model) =>
        [.. result.Trials.Where(trial => trial.TrueModel == model && !double.IsNaN(trial.Probabilities[model]))];

    private Confusion ConfusionOf(string name, int model)
    {
        Trial[] trials = TrialsOf(model);
        double[] chosen = [.. Names.Select((_, other) => trials.Sum(trial => ShareOfChoice(trial, other)))];
        return new(
            name,
            chosen,
            trials.Select(trial => trial.Probabilities[model]).DefaultIfEmpty(double.NaN).Average()
        );
    }

    private IEnumerable<Coverage> CoverageOf(StudyModel model, int index)
    {
        Trial[] ranked = Array.FindAll(TrialsOf(index), trial => trial.Ranks.Length > 0);
        foreach ((int place, string parameter) in model.Problem.ParameterNames.Index())
        {
            int[] hits =
            [
                .. Levels.Select(level => ranked.Count(trial => Math.Abs(trial.Ranks[place] - 0.5) <= level / 2)),
            ];
            yield return new(model.Name, parameter, ranked.Length, hits);
        }
    }
}

/// <summary>How often each model was found most probable for the data sets of the true one.</summary>
internal sealed record Confusion(string TrueModel, double[] Chosen, double MeanProbability);

/// <summary>How often the interval at each of the <see cref="ValidationSummary.Levels"/> held the truth.</summary>
internal sealed record Coverage(string Model, string Parameter, int Trials, int[] Hits)
{
    /// <summary>NaN where there were no trials.</summary>
    public IEnumerable<double> Shares => Hits.Select(hits => (double)hits / Trials);
}
