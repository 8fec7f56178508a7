using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Data.Donors;

namespace CD8Cluster.Studies.Donors;

/// <summary>
/// The donors who are solved one by one. All of a study's models have the same, so that their data line up.
/// </summary>
internal sealed class DonorRoll
{
    public static readonly DonorRoll Empty = new([], []);

    private const int MaxDonors = 5000;

    private readonly Dictionary<string, int> places;
    private readonly ILookup<string, Measurement> measurements;

    private DonorRoll(string[] names, IReadOnlyList<Measurement> all)
    {
        Names = names;
        places = names.Index().ToDictionary(name => name.Item, name => name.Index);
        measurements = all.ToLookup(measurement => measurement.Point.Donor);
    }

    public IReadOnlyList<string> Names { get; }

    /// <summary>What the user should know of who was taken for whom.</summary>
    public IEnumerable<string> Account =>
        from own in measurements
            .Where(own => own.Key.Length > 0 && own.DistinctBy(m => m.Condition).Skip(1).Any())
            .Take(1)
        select $"Took a donor under several conditions, such as '{own.Key}', as one individual. If they are not, "
            + "give them different names.";

    /// <summary>A study without data has one nameless donor.</summary>
    public static DonorRoll Of(DataSet? data)
    {
        IReadOnlyList<Measurement> all = data?.Measurements ?? [];
        string[] names =
        [
            .. all.Select(measurement => measurement.Point.Donor)
                .Distinct()
                .Order(StringComparer.Ordinal)
                .DefaultIfEmpty(""),
        ];
        return names.Length <= MaxDonors
            ? new(names, all)
            : throw all[0]
                .Point.At.Error(
                    $"the data have {names.Length:N0} donors, but at most {MaxDonors:N0} can be solved one by one."
                );
    }

    public int PlaceOf(string donor) => places[donor];

    public bool HasCovariate(string name) =>
        measurements.Any(own => own.Any(measurement => measurement.Background.Covariates.ContainsKey(name)));

    /// <summary>Its value for each donor.</summary>
    public double[] Covariate(string name) => [.. Names.Select(donor => CovariateOf(donor, name))];

    private double CovariateOf(string donor, string name)
    {
        IEnumerable<Covariate> given = measurements[donor]
            .Select(measurement => measurement.Background.Covariates.GetValueOrDefault(name))
            .OfType<Covariate>();
        return given
            .OrderBy(covariate => covariate.At.Line)
            .DistinctBy(covariate => covariate.Value)
            .Take(2)
            .ToArray() switch
        {
            [] => throw measurements[donor]
                .First()
                .Point.At.Error($"donor '{donor}' has no {name}, which [per_donor] uses. Fill it in."),
            [var only] => only.Value,
            [var first, var second, ..] => throw second.At.Error(
                $"{name} is {second.Value} here, but {first.Value} on line {first.At.Line}. "
                    + $"[per_donor] needs one value for donor '{donor}'."
            ),
        };
    }
}
