using CD8Cluster.Models;

namespace CD8Cluster.Studies.Petab;

/// <summary>A row of the parameter table. Values, bounds and draws are all on the linear scale.</summary>
internal abstract class PetabParameter(string id, PetabRow row)
{
    public string Id => id;

    public SourceLocation At => row.At;

    public abstract bool IsEstimated { get; }

    public double Nominal => row["nominalValue"].Number;

    protected PetabRow Row => row;

    /// <summary>The stated prior, cut at the bounds.</summary>
    public PriorSpec Prior()
    {
        double low = row["lowerBound"].Number;
        double high = row["upperBound"].Number;
        PriorSpec prior = Uncut(low, high);
        (double least, double max) = prior.Support;
        prior = prior with
        {
            Low = low > least ? low : double.NegativeInfinity,
            High = high < max ? high : double.PositiveInfinity,
        };
        if (prior.Problem is { } problem)
        {
            throw At.Error($"the prior of '{id}' comes to {prior}, which is not valid. {problem}");
        }

        return prior;
    }

    protected abstract PriorSpec Uncut(double low, double high);
}
