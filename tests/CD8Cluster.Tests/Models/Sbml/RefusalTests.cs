using System.Xml.Linq;
using CD8Cluster.Models;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Tests.Support;
using CsCheck;
using static CD8Cluster.Tests.Models.Sbml.Documents;

namespace CD8Cluster.Tests.Models.Sbml;

public sealed class RefusalTests
{
    private const string Fbc = "xmlns:fbc='http://www.sbml.org/sbml/level3/version1/fbc/version2' fbc:required='false'";

    [Theory]
    [InlineData(
        "<listOfRules>",
        "<listOfRules><algebraicRule>{A}</algebraicRule>",
        "test.xml:10:",
        "SBML algebraic rules"
    )]
    [InlineData("(rateOf A)", "(delay A 1)", "test.xml:10:", "SBML delays")]
    [InlineData("id='decay'", "id='decay' fast='true'", "test.xml:11:", "SBML fast reactions")]
    [InlineData("listOfReactions", "listOfReaction", "test.xml:11:", "Did you mean 'listOfReactions'?")]
    [InlineData("<listOfRules>", "<listOfRules xmlns='other'>", "test.xml:10:", "namespace 'other'")]
    [InlineData("{a0}", "{a1}", "test.xml:9:", "'a1' is not defined. Did you mean 'a0'?")]
    [InlineData("{a0}", "{slope}", "test.xml:5:", "A -> slope -> rateOf(A) -> decay -> A")]
    [InlineData("{a0}", "{(divide a0)}", "test.xml:9:", "<divide> takes 2 arguments, but has 1")]
    [InlineData("{a0}", "{(gcd 4 6)}", "test.xml:9:", "<gcd> is not among the MathML operators")]
    [InlineData("{a0}", "{<cn base='2'>101</cn>}", "test.xml:9:", "'101' is not a decimal number")]
    [InlineData("{a0}", "<math>a0 * 2</math>", "test.xml:9:", "plain text")]
    [InlineData("{a0}", "{(rateOf slope)}", "test.xml:9:", "the slope of 'slope'")]
    [InlineData("(times k x)", "(times k A)", "test.xml:2:", "'A' is not an argument of 'mass_action'")]
    [InlineData("(times k x)", "(@mass_action k x)", "test.xml:2:", "check that nothing calls itself")]
    [InlineData(" size='2'", "", "test.xml:3:", "'cell' is needed, but has no value. Give it a size.")]
    [InlineData(" stoichiometry='1'", "", "test.xml:12:", "'stoichiometry of A in decay' is needed")]
    [InlineData("size='2'", "size='2,5'", "test.xml:3:", "size=\"2,5\" is not a number")]
    [InlineData("id='a0'", "id='k'", "test.xml:8:", "the id 'k' is already in use")]
    [InlineData("species='B'", "species='k'", "test.xml:13:", "species=\"k\" names no species")]
    [InlineData("variable='slope'", "variable='B'", "test.xml:10:", "'B' is changed by the reaction 'decay'")]
    [InlineData("symbol='A'", "symbol='slope'", "test.xml:9:", "'slope' is already given by the formula on line 10")]
    [InlineData("</listOfSpecies>", "", "test.xml:16:", "not well-formed XML")]
    public void A_refusal_names_the_line_and_the_fault(string original, string replacement, string place, string fault)
    {
        string message = Refusal(
            Document(SemanticsTests.Decay.Replace(original, replacement, StringComparison.Ordinal))
        );

        Assert.StartsWith(place, message, StringComparison.Ordinal);
        Assert.Contains(fault, message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(
        "xmlns:comp='http://www.sbml.org/sbml/level3/version1/comp/version1' comp:required='true'",
        "<comp:listOfSubmodels><comp:submodel comp:id='a' comp:modelRef='b'/></comp:listOfSubmodels>",
        "package 'comp'"
    )]
    [InlineData(
        "xmlns:comp='http://www.sbml.org/sbml/level3/version1/comp/version1'",
        "<comp:listOfSubmodels/>",
        "package 'comp'"
    )]
    [InlineData(Fbc, "<fbc:listOfObjectives/>", "package 'fbc'")]
    [InlineData(Fbc, "<listOfReactions><reaction id='r' fbc:upperFluxBound='top'/></listOfReactions>", "package 'fbc'")]
    public void A_package_that_carries_meaning_is_refused_by_name(string attributes, string body, string fault) =>
        Assert.Contains(fault, Refusal(Document(body, attributes: attributes)), StringComparison.Ordinal);

    [Theory]
    [InlineData("")]
    [InlineData("<comp:listOfPorts><comp:port comp:id='p' comp:idRef='x'/></comp:listOfPorts><comp:listOfSubmodels/>")]
    public void A_required_package_that_the_model_does_not_use_is_passed_over(string extras)
    {
        const string comp = "xmlns:comp='http://www.sbml.org/sbml/level3/version1/comp/version1' comp:required='true'";

        Assert.Equal(
            Rates(Document(SemanticsTests.Decay)),
            Rates(Document(extras + SemanticsTests.Decay, attributes: comp))
        );
    }

    [Fact]
    public void An_apply_round_a_value_is_that_value()
    {
        string plain = Document(SemanticsTests.Decay);
        string wrapped = plain
            .Replace("<apply>", "<apply><apply>", StringComparison.Ordinal)
            .Replace("</apply>", "</apply></apply>", StringComparison.Ordinal);

        Assert.NotEqual(plain, wrapped);
        Assert.Equal(Rates(plain), Rates(wrapped));
    }

    [Fact]
    public void Annotations_constraints_and_optional_packages_are_passed_over()
    {
        const string extras =
            "<annotation><event/></annotation><fbc:listOfGeneProducts/><listOfConstraints><constraint>{false}</constraint></listOfConstraints>";

        OdeModel model = new SbmlModel("test.xml", Document(extras + SemanticsTests.Decay, attributes: Fbc))
            .Build(Bindings.Free([]))
            .Equations;

        Assert.Equal(Build(SemanticsTests.Decay).Equations.States, model.States);
    }

    [Theory]
    [InlineData("<sbml level='1' version='2'/>", "SBML Level 1 Version 2 is not supported")]
    [InlineData("<sedML/>", "starts with <sedML>, so it is not SBML")]
    [InlineData("<sbml level='3' version='2'/>", "holds no <model>")]
    public void Other_XML_is_refused(string text, string fault) =>
        Assert.Contains(fault, Refusal(text), StringComparison.Ordinal);

    [Fact]
    public void An_entity_is_never_read()
    {
        using var folder = new TempFolder();
        string doctype = $"\n<!DOCTYPE sbml [<!ENTITY outside SYSTEM '{new Uri(folder.Write("value.txt", "4"))}'>]>";

        string message = Refusal(
            doctype + Document(SemanticsTests.Decay.Replace("{a0}", "{<cn>&outside;</cn>}", StringComparison.Ordinal))
        );

        Assert.StartsWith("test.xml:2: a DOCTYPE is not allowed", message, StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void Every_way_to_grow_without_bound_meets_a_limit()
    {
        static string Many(int count, Func<int, string> each) => string.Concat(Enumerable.Range(1, count).Select(each));
        static string Rule(string formula) =>
            "<listOfParameters><parameter id='x'/></listOfParameters><listOfRules><assignmentRule "
            + $"variable='x'>{{{formula}}}</assignmentRule></listOfRules>";
        static string Parameters(int count) =>
            $"<listOfParameters>{Many(count + 1, i => $"<parameter id='p{i}' value='1'/>")}</listOfParameters>";
        string doubling =
            "<listOfFunctionDefinitions><functionDefinition id='f0'>{(lambda 1)}</functionDefinition>"
            + Many(40, i =>
                $"<functionDefinition id='f{i}'>{{(lambda (plus (@f{i - 1}) (@f{i - 1})))}}</functionDefinition>"
            )
            + "</listOfFunctionDefinitions>";

        Assert.Contains(
            "nested more than 400 deep",
            Refusal(Document(Rule(Many(50_000, _ => "(sin ") + "time" + new string(')', 50_000)))),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "nested more than 200 deep",
            Refusal(Document(Rule($"(times {Many(50_000, _ => "time ")})"))),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "more than 2000000 terms",
            Refusal(Document(doubling + Rule("(@f40)"))),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "nested more than 200 deep",
            Refusal(
                Document(
                    $"{Parameters(5000)}<listOfRules>{Many(5000, i => $"<assignmentRule variable='p{i}'>{{p{i + 1}}}</assignmentRule>")}</listOfRules>"
                )
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "more than 5000 quantities",
            Refusal(
                Document(
                    $"{Parameters(5001)}<listOfRules>{Many(5001, i => $"<rateRule variable='p{i}'>{{1}}</rateRule>")}</listOfRules>"
                )
            ),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_mutated_file_is_solved_or_refused_and_nothing_else()
    {
        var original = XElement.Parse(
            Document(
                SemanticsTests.Decay.Replace(
                    "{a0}",
                    "{(piecewise (piece (log (logbase 2) a0) (lt time <cn type='rational'>1<sep/>2</cn>)) "
                        + "(otherwise (root (degree 3) yield)))}",
                    StringComparison.Ordinal
                )
            )
        );
        int solved = 0;
        int refused = 0;

        // Sample's own seed fixes only its first case, so the cases are drawn here.
        var random = new PCG(stream: 1, seed: 7);
        Gen<(int Kind, int First, int Second)[]> mutations = Gen.Select(
            Gen.Int[0, 6],
            Gen.Int[0, 9999],
            Gen.Int[0, 9999]
        ).Array[1, 3];
        for (int trial = 0; trial < 1500; trial++)
        {
            var root = new XElement(original);
            Array.ForEach(mutations.Generate(random, null, out _), mutation =>
                Mutate(root, mutation.Kind, mutation.First, mutation.Second)
            );
            try
            {
                OdeModel model = new SbmlModel("test.xml", root.ToString()).Build(Bindings.Free([])).Equations;
                new TrajectorySolver(new CompiledModel(model, [], new SolverOptions { MaxSteps = 500 }), [0, 1]).Solve(
                    [],
                    1
                );
                solved++;
            }
            catch (BadInputException error)
            {
                Assert.StartsWith("test.xml:", error.Message, StringComparison.Ordinal);
                refused++;
            }
        }

        Assert.True(solved > 100 && refused > 100, $"{solved} solved, {refused} refused");
    }

    private static string Refusal(string text) =>
        Assert.Throws<BadInputException>(() => new SbmlModel("test.xml", text).Build(Bindings.Free([]))).Message;

    private static void Mutate(XElement root, int kind, int first, int second)
    {
        string[] words =
        [
            "",
            "0",
            "-1",
            "INF",
            "NaN",
            "1e999",
            "true",
            "A",
            "B",
            "k",
            "cell",
            "slope",
            "decay",
            "yield",
            "mass_action",
        ];
        XElement[] elements = [.. root.Descendants()];
        if (elements.Length == 0)
        {
            return;
        }

        XAttribute[] attributes =
        [
            .. root.DescendantsAndSelf().Attributes().Where(attribute => !attribute.IsNamespaceDeclaration),
        ];
        XElement target = elements[first % elements.Length];
        XElement other = elements[second % elements.Length];
        XAttribute attribute = attributes[first % attributes.Length];
        Action[] changes =
        [
            target.Remove,
            () => target.Add(new XElement(other)),
            () => target.ReplaceWith(new XElement(other)),
            () => target.Name = target.Name.Namespace + other.Name.LocalName,
            () => target.Value = words[second % words.Length],
            attribute.Remove,
            () => attribute.Value = words[second % words.Length],
        ];
        changes[kind]();
    }

    private static string[] Rates(string document) =>
        [
            .. new SbmlModel("test.xml", document)
                .Build(Bindings.Free([]))
                .Equations.States.Select(state => $"{state.Rate}"),
        ];
}
