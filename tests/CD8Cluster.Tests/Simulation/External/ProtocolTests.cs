using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Simulation.External;

public sealed class ProtocolTests
{
    private static readonly Gen<double> Finite = Gen.Double.Where(double.IsFinite);

    [Fact]
    public void A_request_has_the_documented_form() =>
        Assert.Equal(
            """{"seed": 81723641, "condition": "", "donor": "A", "times": [1, 2], "parameters": {"division": 0.2}}"""
                + "\n",
            Encoding.UTF8.GetString(new RequestWriter(["division"]).Write(81723641, new("", "A"), [1, 2], [0.2]))
        );

    [Fact]
    public void Any_request_is_one_ascii_line_that_reads_back_exactly() =>
        Gen.Select(Gen.String[Gen.Char['\0', '\u3000'], 0, 12], Finite.Array[1, 5], Finite)
            .Check(500, drawn =>
            {
                (string name, double[] times, double value) = drawn;
                byte[] line = [.. new RequestWriter([name]).Write(int.MaxValue, new(name, $"{name}!"), times, [value])];
                JsonNode read = JsonNode.Parse(line)!;

                Assert.True(Ascii.IsValid(line));
                Assert.Equal(line.Length - 1, Array.IndexOf(line, (byte)'\n'));
                Assert.Equal(
                    (int.MaxValue, name, $"{name}!"),
                    ((int)read["seed"]!, (string)read["condition"]!, (string)read["donor"]!)
                );
                Assert.Equal(
                    [value, .. times],
                    [(double)read["parameters"]![name]!, .. read["times"]!.AsArray().Select(time => (double)time!)]
                );
            });

    [Theory]
    [InlineData("""{"b": [3, 4e0], "note": {"a": [NaNny]}, "a": [1, 2]}""", "bad_answer")]
    [InlineData("""{"b": [3, 4e0], "note": {"a": [[]]}, "a": [1, 2], "error": null}""", "solved")]
    [InlineData("""{"a": [1, 2], "b": [3, 4], "error": "why"}""", "program_error")]
    [InlineData("""{"a": [null], "error": {"code": 1}}""", "program_error")]
    [InlineData("""{"a": [1, NaN], "b": [3, 4]}""", "not_a_number")]
    [InlineData("""{"a": [1, -Infinity], "b": [3, 4]}""", "not_a_number")]
    [InlineData("""{"a": [1, "NA"], "b": [3, 4]}""", "not_a_number")]
    [InlineData("""{"a": [1, null], "b": [3, 4]}""", "not_a_number")]
    [InlineData("""{"a": [1, 1e999], "b": [3, 4]}""", "not_a_number")]
    [InlineData("""{"a": [1, "2"], "b": [3, 4]}""", "bad_answer")]
    [InlineData("""{"a": [[1], [2]], "b": [3, 4]}""", "bad_answer")]
    [InlineData("""{"a": [1], "b": [3, 4]}""", "bad_answer")]
    [InlineData("""{"a": [1, 2, 3], "b": [3, 4]}""", "bad_answer")]
    [InlineData("""{"a": 1, "b": [3, 4]}""", "bad_answer")]
    [InlineData("""{"a": [1, 2]}""", "bad_answer")]
    [InlineData("""{"a": [1, 2], "b": [3, 4], "a": [1, 2]}""", "bad_answer")]
    [InlineData("""{"a": [1, 2], "b": [3, 4]}{"a": [5, 6], "b": [7, 8]}""", "bad_answer")]
    [InlineData("""{"a": [1, 2], "b": [3, 4""", "bad_answer")]
    [InlineData("{'a': [1, 2], 'b': [3, 4]}", "bad_answer")]
    public void An_answer_is_used_or_fails_by_name(string line, string status)
    {
        var reader = new AnswerReader(["a", "b"]);
        reader.Expect(2);

        Assert.Equal(status, (reader.Read(Encoding.UTF8.GetBytes($"{line}\r\n"))?.Status ?? SolveStatus.Solved).Key());
        Assert.True(status != "solved" || (reader.At(0) is [1, 3] && reader.At(1) is [2, 4]));
    }

    [Fact]
    public void A_bare_number_is_a_list_of_one()
    {
        var reader = new AnswerReader(["a"]);
        reader.Expect(1);

        Assert.Null(reader.Read("""{"a": 7}"""u8));
        Assert.Equal(7, reader.At(0)[0]);
    }

    [Fact]
    public void A_damaged_answer_fails_in_printable_words_or_is_read_as_another_parser_reads_it()
    {
        var reader = new AnswerReader(["a", "b"]);
        reader.Expect(2);
        int used = 0;
        Mutations
            .Of(
                "\"a\": [1.25, 200], \"x\": \"some words\", \"b\": [-3e2, 4]}",
                ["NaN", "\"", "\\ud800", "[", "}", "7", ",", "\e[2J", "null"]
            )
            .Check(3000, rest =>
            {
                string line = $"{{{rest}";
                if (reader.Read(Encoding.UTF8.GetBytes(line)) is { } failure)
                {
                    Assert.DoesNotContain(failure.Account, char.IsControl);
                    return;
                }

                used++;
                using var document = JsonDocument.Parse(line);
                Assert.Equal(
                    ((string[])["a", "b"])
                        .SelectMany(key => document.RootElement.GetProperty(key).EnumerateArray())
                        .Select(number => number.GetDouble()),
                    [reader.At(0)[0], reader.At(1)[0], reader.At(0)[1], reader.At(1)[1]]
                );
            });

        Assert.InRange(used, 100, 2900);
    }
}
