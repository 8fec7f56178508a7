namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>Reads the observable table of version 2, which declares its placeholders.</summary>
internal static class DeclaredObservable
{
    public const string ObservablePlaceholders = "observablePlaceholders";
    public const string NoisePlaceholders = "noisePlaceholders";

    public static PetabObservable Read(string id, PetabRow row)
    {
        if (row["observableTransformation"] is { IsEmpty: false, Text: not "lin" } old)
        {
            throw old.At.Error(
                $"version 2 has no observableTransformation, so '{old.Text}' would go unused. "
                    + "Remove the column, and give the noiseDistribution as log-normal or log-laplace."
            );
        }

        Field[] names = [.. row[ObservablePlaceholders].Split(), .. row[NoisePlaceholders].Split()];
        if (names.CountBy(name => name.Id).FirstOrDefault(name => name.Value > 1).Key is { } twice)
        {
            throw row.At.Error($"the placeholder '{twice}' is declared twice. Remove or rename one.");
        }

        string noise = row["noiseDistribution"].OneOf("normal", "log-normal", "laplace", "log-laplace");
        return new(id, StrictFormula.Read(row["observableFormula"]), StrictFormula.Read(row["noiseFormula"]))
        {
            Transformation = noise is "log-normal" or "log-laplace" ? "log" : "lin",
            IsLaplace = noise is "laplace" or "log-laplace",
            Placeholders =
            [
                Declared(PetabObservable.ObservableOverrides, row[ObservablePlaceholders]),
                Declared(PetabObservable.NoiseOverrides, row[NoisePlaceholders]),
            ],
        };
    }

    private static Placeholders Declared(string column, Field list) =>
        new(column, [.. list.Split().Select(name => name.Text)], $"under {list.Heading}");
}
