using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Storage;

/// <summary>
/// A folder in which release 0.1.0 read two different measurements as donors, and wrote the columns k and K. It was
/// stopped by sampler.max_draws.
/// </summary>
public class FirstReleaseFolderTests
{
    private static readonly string Fixtures = Path.Combine(
        Paths.Root,
        "tests",
        "CD8Cluster.Tests",
        "Fixtures",
        "format-1"
    );

    [Fact]
    public async Task It_keeps_the_data_that_its_results_rest_on_and_says_so()
    {
        RunFolder folder = RunFolder.Open(Path.Combine(Fixtures, "misread"));

        Study study = folder.LoadStudy();
        Posterior posterior = (await folder.ReadResultsAsync()).Models[0].Posterior;

        Assert.Equal([1.1, 1.3, 0.5, 0.7], study.Data!.Measurements.Select(measurement => measurement.Point.Value));
        Assert.Contains("may be a misreading", Assert.Single(study.Warnings), StringComparison.Ordinal);
        Assert.Equal(
            study.Data.Measurements,
            StudyLoader.Load(CD8Cluster.Studies.Inputs.StudyInputs.From(study.Blob)).Data!.Measurements
        );
        Assert.All(posterior.Parameter(0), k => Assert.InRange(k, 0, 1));
        Assert.All(posterior.Parameter(1), capital => Assert.InRange(capital, 2, 3));
    }

    [Fact]
    public void A_folder_whose_table_was_read_rightly_has_nothing_to_say()
    {
        Study study = RunFolder.Open(Path.Combine(Fixtures, "finished")).LoadStudy();

        Assert.False(study.Inputs.Request.ReadsAsFirstRelease);
        Assert.Empty(study.Warnings);
    }

    [Fact]
    public void Another_reading_of_the_same_bytes_cannot_join_its_draws()
    {
        const string table = "id,Day 1,Day 2,Baseline\nA,1,2,3";
        Study today = TestTable.Load("", ("data.csv", TestTable.Bytes(table)));
        var written = new Manifest(1, "0.1.0", 1, today.Resolved, StudyChanges.Describe(today));

        Assert.Empty(StudyChanges.Between(written, today));
        Assert.Single(
            StudyChanges.Between(written with { Inputs = written.Inputs with { CurrentTableRules = false } }, today)
        );
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task It_opens_in_every_command_and_resumes_with_its_rows()
    {
        using var toy = new ToyFolder();
        string fixture = Path.Combine(Fixtures, "misread");
        foreach (string file in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories))
        {
            File.Copy(file, toy.Write(Path.GetRelativePath(Fixtures, file), ""), overwrite: true);
        }

        double[] kept = toy.Column<double>("misread/posterior/decay.parquet", "K");
        foreach (
            string command in (string[])["summary misread", "query misread K>k", "report misread", "export misread"]
        )
        {
            await toy.RunAsync(command);
        }

        await toy.RunAsync("run misread/inputs/study.toml --out afresh", exitCode: 2);
        await toy.RunAsync("run misread/inputs/study.toml --out misread");
        await toy.RunAsync("export misread --format xlsx");
        Assert.Equal(kept, toy.Column<double>("misread/posterior/decay.parquet", "K_uppercase")[..kept.Length]);
        Assert.InRange(kept.Length, 1, 39);
    }
}
