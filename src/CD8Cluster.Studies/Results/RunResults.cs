using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Studies.Results;

internal sealed record ParameterColumn(string Name, bool IsInteger);

/// <summary>A posterior sample, read a column at a time so that ten million rows need little memory.</summary>
internal sealed class Posterior(int count, Action<int, double[]> readColumn)
{
    public int Count => count;

    public static Posterior Of(ModelFit fit, int parameters)
    {
        int width = ModelFit.LeadingColumns + parameters;
        return new(fit.Rows().Sum(rows => rows.Length / width), (column, into) =>
        {
            int row = 0;
            foreach (double[] rows in fit.Rows())
            {
                for (int at = column; at < rows.Length; at += width)
                {
                    into[row++] = rows[at];
                }
            }
        });
    }

    /// <summary>For the likelihood, minus the log-likelihood. Pass an array to have it filled in place of a new one.</summary>
    public double[] Distances(double[]? into = null) => Read(1, into);

    /// <summary>They sum to one.</summary>
    public double[] Weights(double[]? into = null) => Read(2, into);

    public double[] Parameter(int index, double[]? into = null) => Read(ModelFit.LeadingColumns + index, into);

    private double[] Read(int column, double[]? into)
    {
        readColumn(column, into ??= new double[count]);
        return into;
    }
}

/// <summary>What a run found for one model; see <see cref="ModelFit"/>.</summary>
internal sealed record ModelResults(
    string Name, double PriorProbability, IReadOnlyList<ParameterColumn> Parameters, Effort Effort, Evidence Evidence, long EvidenceDraws, IReadOnlyList<string> Warnings, Posterior Posterior);

/// <summary>What a run found, finished or not. The tolerance is null for the likelihood.</summary>
internal sealed record RunResults(SamplerMethod Method, double? Tolerance, bool IsComplete, IReadOnlyList<ModelResults> Models)
{
    /// <summary>Each model's evidence at the tolerances that SMC passed on its way, largest first.</summary>
    public IReadOnlyList<(double Tolerance, Evidence[] Models)> LargerTolerances { get; init; } = [];

    public static RunResults Of(Study study, Fit fit) => new(study.RequireSampler().Method, fit.Tolerance, fit.IsComplete, [.. study.Models.Zip(fit.Models, (model, own) => new ModelResults(
        model.Name,
        model.PriorProbability,
        [.. model.Problem.Parameters.Select(parameter => new ParameterColumn(parameter.Name, parameter.Prior.IsInteger))],
        own.Effort,
        own.Evidence,
        own.EvidenceDraws,
        own.Warnings,
        Posterior.Of(own, model.Problem.Parameters.Count)))])
    {
        LargerTolerances = [.. fit.Earlier.Select(earlier => (earlier.Tolerance!.Value, earlier.Models.Select(model => model.Evidence).ToArray()))],
    };
}
