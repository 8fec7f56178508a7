using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models.Language;
using CD8Cluster.Simulation;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Settings;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Analyses.Queries;

/// <summary>One model's answer. The numbers are NaN where no draw meets the condition.</summary>
/// <param name="Model">Its name.</param>
/// <param name="Looked">How many of the posterior's <paramref name="Rows"/> were looked at.</param>
/// <param name="Rows">The size of the posterior.</param>
/// <param name="Undefined">Draws left out for a failed solve or an expression without a value.</param>
/// <param name="Draws">Draws that meet the condition.</param>
/// <param name="EffectiveSize">How many independent draws those are worth.</param>
/// <param name="Mean">For an event, its probability.</param>
/// <param name="Lower">
/// For an event, the end of the Monte Carlo interval; for a quantity, of the credible interval.
/// </param>
/// <param name="Upper">The other end.</param>
/// <param name="Median">NaN for an event.</param>
internal sealed record QueryAnswer(
    string Model,
    int Looked,
    int Rows,
    int Undefined,
    int Draws,
    double EffectiveSize,
    double Mean,
    double Lower,
    double Upper,
    double Median
);

/// <summary>
/// The posterior probability of an event, or the distribution of a quantity, perhaps given another event.
/// </summary>
internal sealed class Query
{
    private const int MaxValues = 1 << 23;
    private const int MaxSolves = 50_000;
    private static readonly string[] Tests = ["<", "<=", ">", ">=", "==", "!=", "and", "or", "not"];

    private readonly Quantity[] quantities;

    public Query(string text, string? given, double level)
    {
        Text = text;
        Given = given;
        Level = level is >= 0.5 and <= 0.9999
            ? level
            : throw new BadInputException($"--level is {level}, but must be from 0.5 to 0.9999, such as 0.99.");
        quantities = [new("", text, new("EVENT")), new("", given ?? "1", new("--given"))];
        IsEvent = IsTest(quantities[0]);
        if (given is not null && !IsTest(quantities[1]))
        {
            throw new BadInputException($"--given is '{given}', but must be a comparison, such as \"{given} > 1\".");
        }

        static bool IsTest(Quantity quantity) =>
            ExpressionParser.Parse(quantity.Text, quantity.At) is CallSyntax call && Tests.Contains(call.Name);
    }

    public string Text { get; }

    public string? Given { get; }

    public double Level { get; }

    public bool IsEvent { get; }

    /// <summary>Throws if the model lacks a name, or if the answer would take a run of its program.</summary>
    public Readout Read(StudyModel model)
    {
        var readout = new Readout(model.Problem, model.Baseline, quantities);
        return model.IsCostly && readout.Readings.Count > 0
            ? throw new BadInputException(
                $"the model '{model.Name}' is a program, and a query never runs a folder's command. Ask about its "
                    + "parameters, or find its outputs in the run's predictions.parquet."
            )
            : readout;
    }

    /// <summary>Null if the work is stopped first.</summary>
    public async Task<QueryAnswer?> AskAsync(Study study, ModelWork work, Readout readout, Posterior posterior)
    {
        int maxDraws = readout.Readings.Count > 0 ? MaxSolves : MaxValues / (readout.UsedParameters.Length + 4);
        int[] rows = PosteriorSample.Spaced(posterior.Count, maxDraws);
        double until = study.Report.Until ?? SensitivityRequest.LastTime(work.Model.Problem) ?? 1;
        var stage = new ReadoutStage(
            "query",
            [.. quantities.Select(quantity => quantity.Text)],
            until,
            Gather(posterior, rows, readout.UsedParameters)
        )
        {
            Accuracy = new(study.RelativeTolerance ?? SolverOptions.DefaultRelativeTolerance),
        };
        JobResult<ReadoutRow> job = await work.RunAsync(stage, new(rows.Length));
        if (!job.IsDone)
        {
            return null;
        }

        double[] weights = posterior.Weights();
        Draw[] draws =
        [
            .. rows.Zip(job.Rows(), (row, found) =>
                new Draw(row, weights[row], Value: found.ValueOf(0), Condition: found.ValueOf(1))
            ),
        ];
        Draw[] kept = Array.FindAll(draws, draw => draw.Condition == 1 && !double.IsNaN(draw.Value) && draw.Weight > 0);
        var answer = new QueryAnswer(
            work.Model.Name,
            rows.Length,
            posterior.Count,
            draws.Count(draw => draw.IsUndefined),
            kept.Length,
            0,
            double.NaN,
            double.NaN,
            double.NaN,
            double.NaN
        );
        return kept.Length == 0 ? answer : Estimate(answer, kept, study.RequireSampler().Method);
    }

    // One draw after another, with only these parameters.
    private static double[] Gather(Posterior posterior, int[] rows, int[] parameters)
    {
        double[] column = new double[posterior.Count];
        double[] values = new double[rows.Length * parameters.Length];
        foreach ((int place, int parameter) in parameters.Index())
        {
            posterior.Parameter(parameter, column);
            for (int draw = 0; draw < rows.Length; draw++)
            {
                values[(draw * parameters.Length) + place] = column[rows[draw]];
            }
        }

        return values;
    }

    private QueryAnswer Estimate(QueryAnswer answer, Draw[] kept, ISamplerMethod method)
    {
        double[] values = Array.ConvertAll(kept, draw => draw.Value);
        double[] weights = Array.ConvertAll(kept, draw => draw.Weight);
        double mean = kept.Sum(draw => draw.Value * draw.Weight) / weights.Sum();
        double size = Weighted.EffectiveSize(weights);
        if (!IsEvent)
        {
            double[] quantiles = Weighted.Quantiles(values, weights, (1 - Level) / 2, 0.5, (1 + Level) / 2);
            return answer with
            {
                EffectiveSize = size,
                Mean = mean,
                Lower = quantiles[0],
                Median = quantiles[1],
                Upper = quantiles[2],
            };
        }

        if (method.IndependentGroups is { } groups && mean is > 0 and < 1)
        {
            size = GroupedSample.EffectiveSizeOfShare(
                groups,
                Array.ConvertAll(kept, draw => draw.Row),
                weights,
                values,
                mean
            );
        }

        (double lower, double upper) = Evidence.ShareInterval(mean * size, size, Normal.InvCDF(0, 1, (1 + Level) / 2));
        return answer with { EffectiveSize = size, Mean = mean, Lower = lower, Upper = upper };
    }

    private readonly record struct Draw(int Row, double Weight, double Value, double Condition)
    {
        public bool IsUndefined => double.IsNaN(Condition) || (Condition != 0 && double.IsNaN(Value));
    }
}
