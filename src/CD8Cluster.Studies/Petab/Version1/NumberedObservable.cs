namespace CD8Cluster.Studies.Petab.Version1;

/// <summary>Reads the observable table of version 1, whose placeholders are known by their numbered names.</summary>
internal static class NumberedObservable
{
    public static PetabObservable Read(string id, PetabRow row)
    {
        var value = new PetabFormula(row["observableFormula"]);
        var noise = new PetabFormula(row["noiseFormula"]);
        HashSet<string> used = [.. value.Names, .. noise.Names];
        return new(id, value, noise)
        {
            Transformation = row["observableTransformation"].OneOf("lin", "log", "log10"),
            IsLaplace = row["noiseDistribution"].OneOf("normal", "laplace") == "laplace",
            Placeholders = [Numbered("observableParameter"), Numbered("noiseParameter")],
        };

        Placeholders Numbered(string kind) =>
            new(
                $"{kind}s",
                [.. Enumerable.Range(1, used.Count).Select(number => $"{kind}{number}_{id}").TakeWhile(used.Contains)],
                $"numbered from {kind}1_{id}"
            );
    }
}
