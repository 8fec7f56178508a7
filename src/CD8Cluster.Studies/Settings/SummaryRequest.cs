using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Summaries;

namespace CD8Cluster.Studies.Settings;

/// <summary>Reads the [summaries] table, and settles what the study's distance compares.</summary>
internal static class SummaryRequest
{
    private const int MaxWritten = 200;

    /// <summary>Null where the sampler can compare the measurements themselves, one group at a time.</summary>
    public static SummarySet? Read(Section root, SamplerSettings? sampler, StudyModel[] models, Action<string> warn)
    {
        Section written = root.Table("summaries");
        string[] names = [.. written.Keys];
        if (names.Length > 0 && sampler?.Method.UsesLikelihood != false)
        {
            throw root.Error(
                "summaries",
                "[summaries] are for ABC, and need data. Remove them, or use method = \"smc\" or \"rejection\"."
            );
        }

        if (names.Length > MaxWritten)
        {
            throw root.Error(
                "summaries",
                $"there are {names.Length:N0} summaries; the limit is {MaxWritten}. Remove some."
            );
        }

        if (sampler is null || (names.Length == 0 && !sampler.NeedsSummaries))
        {
            return null;
        }

        var program = new SummaryProgram(models);
        SummaryValue[] values = names.Length == 0 ? [.. program.Measurements] : Compile(written, program, warn);
        if (models.Any(model => model.Problem.Donors.AreDrawn) && values.All(value => value.Donor is null))
        {
            warn(
                "every summary is over all donors, so no donor's own values are tied to that donor's data. "
                    + "Read only the population's parameters, or add a summary for each donor."
            );
        }

        var set = new SummarySet(program, [.. sampler.Distance.Compare(program, values)])
        {
            KeepsUnits = names.Length == 0 && !sampler.Distance.IsTrained,
        };
        return set.Count <= SummarySet.MaxCount
            ? set
            : throw root.Error(
                names.Length > 0 ? "summaries" : "sampler",
                $"this sampler would compare {set.Count:N0} numbers for each draw, and the limit is "
                    + $"{SummarySet.MaxCount:N0}. Reduce the data to fewer under [summaries], as in mean(peak(x))."
            );
    }

    private static SummaryValue[] Compile(Section written, SummaryProgram program, Action<string> warn)
    {
        var formula = new SummaryFormula(program, warn);
        SummaryValue[] values =
        [
            .. written.Keys.SelectMany(name => formula.Compile(name, written.Text(name)!, written.Locate(name))),
        ];
        foreach ((SummaryValue value, double observed) in values.Zip(new SummarySet(program, values).OfData()))
        {
            if (!(Math.Abs(observed) < SummarySet.Huge))
            {
                throw written.Error(
                    value.Name,
                    $"for the data themselves, {value.Label} is {observed}, so no simulation can be near it. "
                        + "Look for a log of 0, as in log(x) for log(x + 1), or a division by 0."
                );
            }
        }

        foreach (string unused in formula.Unused)
        {
            warn(
                $"{written.At}: no summary uses '{unused}', so its data are ignored. Add one, such as mean({unused})."
            );
        }

        return values;
    }
}
