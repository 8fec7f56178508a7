using CD8Cluster.Tests.Support;
using static CD8Cluster.Tests.Models.Sbml.Documents;

namespace CD8Cluster.Tests.Models.Sbml;

public sealed class CommandTests
{
    // Amounts with a compartment among them, infinities and NaN, a parameter called time, and a compartment with no
    // dimensions.
    [Theory]
    [InlineData("00051")]
    [InlineData("00951")]
    [InlineData("01821")]
    [InlineData("01809")]
    [Trait("Tier", "Slow")]
    public async Task A_case_of_the_suite_passes_through_the_command_with_its_own_settings(string id)
    {
        SuiteCase each = SuiteCase.All(other => other == id).Single();

        Cd8Result result = await Cd8Process.RunAsync(
            Paths.Root,
            "simulate",
            each.ModelPath,
            "--times",
            string.Join(',', each.Times),
            "--columns",
            string.Join(", ", each.List("variables")),
            "--amounts",
            string.Join(',', each.List("amount")),
            "--concentrations",
            string.Join(',', each.List("concentration"))
        );

        Assert.Null(each.Mismatch(Values(result)));
    }

    [Fact]
    public async Task By_default_every_quantity_is_printed_and_a_table_can_give_what_the_file_leaves_out()
    {
        using var folder = new TempFolder();
        folder.Write(
            "model.xml",
            Document(SemanticsTests.Decay.Replace("id='a0' value='4'", "id='a0'", StringComparison.Ordinal))
        );
        folder.Write("table.csv", "a0\n4\n6\n");

        Cd8Result result = await Cd8Process.RunAsync(
            folder.Root,
            "simulate",
            "model.xml",
            "--times",
            "0",
            "--parameters",
            "table.csv",
            "--amounts",
            "A",
            "--concentrations",
            "B"
        );

        Assert.Equal("row,time,A,B,k,a0,slope,cell\n0,0,8,1,99,4,-2,2\n1,0,12,1,99,6,-3,2\n", result.Expect(0).Output);
    }

    [Theory]
    [InlineData("--columns A,slop", "Did you mean 'slope'?")]
    [InlineData("--amounts A --concentrations A", "'A' is in both")]
    [InlineData("--set slope=1", "'slope' is not a name in the model that can be set")]
    [InlineData("--json", "--json is for PEtab problems")]
    public async Task A_wrong_option_is_bad_input(string options, string fault)
    {
        using var folder = new TempFolder();
        folder.Write("model.xml", Document(SemanticsTests.Decay));

        Cd8Result result = await Cd8Process.RunAsync(
            folder.Root,
            ["simulate", "model.xml", "--times", "1", .. options.Split(' ')]
        );

        Assert.Contains(fault, result.Expect(2).Error, StringComparison.Ordinal);
    }

    private static double[][] Values(Cd8Result result) =>
        [
            .. result
                .Expect(0)
                .Output.TrimEnd()
                .Split('\n')
                .Skip(1)
                .Select(line => line.Split(',').Skip(2).Select(SuiteCase.Number).ToArray()),
        ];
}
