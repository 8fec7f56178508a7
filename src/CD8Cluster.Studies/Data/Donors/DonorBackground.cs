using CD8Cluster.Models;

namespace CD8Cluster.Studies.Data.Donors;

/// <summary>What a table says of a measurement's donor, apart from the measurements.</summary>
internal sealed record DonorBackground(IReadOnlyDictionary<string, Covariate> Covariates, IReadOnlyList<Dose> Doses)
{
    public static readonly DonorBackground None = new(new Dictionary<string, Covariate>(), []);
}

internal sealed record Covariate(double Value, SourceLocation At);

/// <param name="Time">When it starts.</param>
/// <param name="Amount">In the unit of the species that it goes into.</param>
/// <param name="Rate">Of an infusion; zero for a dose that is given at once.</param>
/// <param name="Compartment">The text under CMT; empty if there is none.</param>
/// <param name="At">Its amount's cell.</param>
internal sealed record Dose(double Time, double Amount, double Rate, string Compartment, SourceLocation At);
