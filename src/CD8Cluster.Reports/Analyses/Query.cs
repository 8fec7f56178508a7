using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models.Language;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Results;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Reports.Analyses;

/// <summary>One model's answer. The numbers are NaN where no draw meets the condition.</summary>
/// <param name="Model">Its name.</param>
/// <param name="Looked">How many of the posterior's <paramref name="Rows"/> were looked at.</param>
/// <param name="Rows">The size of the posterior.</param>
/// <param name="Undefined">Draws left out for a failed solve or an expression without a value.</param>
/// <param name="Draws">Draws that meet the condition.</param>
/// <param name="EffectiveSize">How many independent draws those are worth.</param>
/// <param name="Mean">For an event, its probability.</param>
/// <param name="Lower">For an event, the end of the Monte Carlo interval; for a quantity, of the credible interval.</param>
/// <param name="Upper">The other end.</param>
/// <param name="Median">NaN for an event.</param>
internal sealed record QueryAnswer(string Model, int Looked, int Rows, int Undefined, int Draws, double EffectiveSize, double Mean, double Lower, double Upper, double Median);

/// <summary>The posterior probability of an event, or the distribution of a quantity, perhaps given another event.</summary>
internal sealed class Query
{
    private const int MostValues = 1 << 23, MostSolves = 50_000;
    private static readonly string[] Tests = ["<", "<=", ">", ">=", "==", "!=", "and", "or", "not"];

    private readonly Quantity[] quantities;

    public Query(string text, string? given, double level)
    {
        (Text, Given) = (text, given);
        Level = level is >= 0.5 and <= 0.9999 ? level : throw new BadInputException($"--level is {level}, but must be from 0.5 to 0.9999, such as 0.99.");
        quantities = [new("", text, new("EVENT")), new("", given ?? "1", new("--given"))];
        IsEvent = IsTest(quantities[0]);
        if (given is not null && !IsTest(quantities[1]))
        {
            throw new BadInputException($"--given is '{given}', but must be a comparison, such as \"{given} > 1\".");
        }

        static bool IsTest(Quantity quantity) => ExpressionParser.Parse(quantity.Text, quantity.At) is CallSyntax call && Tests.Contains(call.Name);
    }

    public string Text { get; }

    public string? Given { get; }

    public double Level { get; }

    public bool IsEvent { get; }

    /// <summary>Throws if the model lacks a name.</summary>
    public Readout Read(StudyModel model) => new(model.Problem, model.Baseline, quantities);

    public QueryAnswer Ask(Readout readout, ModelResults model, SamplerMethod method, double until, SolverOptions options)
    {
        int[] rows = PosteriorSample.Spaced(model.Posterior.Count, readout.Readings.Count > 0 ? MostSolves : MostValues / (readout.UsedParameters.Length + 4));
        double[] buffer = model.Posterior.Weights(), weights = Array.ConvertAll(rows, row => buffer[row]);
        double[][] columns = [.. readout.UsedParameters.Select(parameter => model.Posterior.Parameter(parameter, buffer)).Select(all => Array.ConvertAll(rows, row => all[row]))];
        double[] found = Evaluate(new(readout, until, options), columns, rows.Length);

        int undefined = Enumerable.Range(0, rows.Length).Count(draw => double.IsNaN(found[(2 * draw) + 1]) || (found[(2 * draw) + 1] != 0 && double.IsNaN(found[2 * draw])));
        int[] kept = [.. Enumerable.Range(0, rows.Length).Where(draw => found[(2 * draw) + 1] == 1 && !double.IsNaN(found[2 * draw]) && weights[draw] > 0)];
        (double[] values, weights) = (Array.ConvertAll(kept, draw => found[2 * draw]), Array.ConvertAll(kept, draw => weights[draw]));
        var answer = new QueryAnswer(model.Name, rows.Length, model.Posterior.Count, undefined, kept.Length, Weighted.EffectiveSize(weights), double.NaN, double.NaN, double.NaN, double.NaN);
        if (kept.Length == 0)
        {
            return answer;
        }

        double total = weights.Sum(), mean = values.Zip(weights, (value, weight) => value * weight).Sum() / total;
        if (!IsEvent)
        {
            double[] quantiles = Weighted.Quantiles(values, weights, (1 - Level) / 2, 0.5, (1 + Level) / 2);
            return answer with { Mean = mean, Lower = quantiles[0], Median = quantiles[1], Upper = quantiles[2] };
        }

        double size = answer.EffectiveSize;
        if (method == SamplerMethod.Likelihood && mean is > 0 and < 1)
        {
            // Particles of one island share ancestors, so the islands' disagreement can show more error than the weights do.
            double variance = kept.Index().GroupBy(draw => rows[draw.Item] % Islands.Count, draw => weights[draw.Index] * (values[draw.Index] - mean) / total).Sum(island => Math.Pow(island.Sum(), 2));
            size = Math.Min(size, mean * (1 - mean) * (Islands.Count - 1) / (Islands.Count * variance));
        }

        (double lower, double upper) = Evidence.ShareInterval(mean * size, size, Normal.InvCDF(0, 1, (1 + Level) / 2));
        return answer with { EffectiveSize = size, Mean = mean, Lower = lower, Upper = upper };
    }

    private static double[] Evaluate(CompiledReadout compiled, double[][] columns, int count)
    {
        (var solver, Readout readout) = (new ReadoutSolver(compiled), compiled.Readout);
        (double[] found, double[] parameters) = (new double[2 * count], new double[solver.Capacity * readout.ParameterCount]);
        for (int start = 0; start < count; start += solver.Capacity)
        {
            int size = Math.Min(solver.Capacity, count - start);
            for (int column = 0; column < columns.Length; column++)
            {
                for (int draw = 0; draw < size; draw++)
                {
                    parameters[(draw * readout.ParameterCount) + readout.UsedParameters[column]] = columns[column][start + draw];
                }
            }

            solver.Solve(parameters, size, found.AsSpan(2 * start));
        }

        return found;
    }
}
