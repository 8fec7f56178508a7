using CD8Cluster.Models;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Tests.Models.Sbml;

public sealed class SuiteTests
{
    private static readonly (string Tag, string Named)[] Refusals =
    [
        ("AlgebraicRule", "SBML algebraic rules"),
        ("CSymbolDelay", "SBML delays"),
        ("FastReaction", "SBML fast reactions"),
        ("comp:", "package 'comp'"),
        ("fbc:", "package 'fbc'"),
    ];

    [Fact]
    [Trait("Tier", "Slow")]
    public void Every_core_case_of_the_suite_is_within_its_own_tolerances()
    {
        SuiteCase[] cases = [.. SuiteCase.All().Where(each => each.IsCore)];

        string[] failures = [.. cases.AsParallel().Select(Failure).OfType<string>().Order()];

        Assert.Equal(522, cases.Length);
        Assert.True(failures.Length == 0, string.Join('\n', failures));
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void Every_case_with_events_and_nothing_that_is_refused_is_within_its_own_tolerances()
    {
        SuiteCase[] cases = [.. BeyondCore().Where(each => !HasRefusedFeature(each))];

        string[] failures = [.. cases.AsParallel().Select(Failure).OfType<string>().Order()];

        Assert.True(failures.Length == 0, string.Join('\n', failures));
        Assert.Equal(214, cases.Length);
    }

    [Fact]
    public void Every_other_case_is_refused_by_the_name_of_a_feature_that_it_has()
    {
        SuiteCase[] cases = [.. BeyondCore().Where(HasRefusedFeature)];

        Assert.Equal(34, cases.Length);
        Assert.All(cases, each =>
        {
            string message = Assert.Throws<BadInputException>(() => Build(each)).Message;
            Assert.True(
                Refusals.Any(refusal =>
                    message.Contains(refusal.Named, StringComparison.Ordinal)
                    && each.Tags.Any(tag => tag.StartsWith(refusal.Tag, StringComparison.Ordinal))
                ),
                message
            );
        });
    }

    private static IEnumerable<SuiteCase> BeyondCore() =>
        SuiteCase.All().Where(each => !each.IsCore).Concat(SuiteCase.All(sample: "sbml-events"));

    private static bool HasRefusedFeature(SuiteCase each) =>
        Refusals.Any(refusal => each.Tags.Any(tag => tag.StartsWith(refusal.Tag, StringComparison.Ordinal)));

    private static SbmlEquations Build(SuiteCase each) =>
        new SbmlModel(each.Id, File.ReadAllText(each.ModelPath)).Build(Bindings.Free([]));

    private static string? Failure(SuiteCase each)
    {
        try
        {
            SbmlEquations model = Build(each);
            return each.Mismatch(
                Documents.Solve(
                    model.Equations,
                    each.List("variables")
                        .Select(name =>
                            (
                                each.List("amount").Contains(name) ? model.Amount(name)
                                : each.List("concentration").Contains(name) ? model.Concentration(name)
                                : null
                            ) ?? model.Find(name)
                        ),
                    each.Times
                )
            );
        }
        catch (BadInputException error)
        {
            return error.Message;
        }
    }
}
