using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Cli.Commands;

/// <summary>The parameters that `cd8 simulate` uses when it is given none.</summary>
internal static class PriorMedians
{
    public static ParameterTable Of(InputFile file, IModelSource source, Dictionary<string, Expr> values)
    {
        Dictionary<string, double[]> medians = source
            .Priors.Where(prior => !values.ContainsKey(prior.Name))
            .ToDictionary(prior => prior.Name, prior => (double[])[Median(file, prior)]);
        if (medians.Count > 0)
        {
            Terminal.Instance.Notice(
                "With no --parameters, these take their prior's median: "
                    + $"{string.Join(", ", medians.Select(median => $"{median.Key} = {median.Value[0]:G6}"))}."
            );
        }

        return new(medians, 1, []);
    }

    private static double Median(InputFile file, NamedPrior named)
    {
        double median = new Prior(named.Prior).Quantile(0.5);
        if (double.IsFinite(median))
        {
            return median;
        }

        (IPriorFamily family, IReadOnlyList<double> arguments) = named.Prior;
        string remedy =
            family.Name is "lognormal" or "loglaplace" && arguments is [var centre, var spread]
                ? $"Its arguments are those of the natural log. For a median of {centre}, "
                    + $"write {named.Name} ~ {family.Name}(log({centre}), {spread})"
                : "Check its arguments.";
        throw file.Location.Error($"the median of {named.Name} ~ {named.Prior} is too large for a number. {remedy}");
    }
}
