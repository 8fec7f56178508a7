using ParquetSharp;

namespace CD8Cluster.Tests.Support;

/// <summary>A folder with a quick two-model study in it, for tests of the command line.</summary>
internal sealed class ToyFolder : IDisposable
{
    private readonly TempFolder folder = new();

    public ToyFolder()
    {
        Write("decay.model", "rate ~ uniform(0, 2)\nn ~ integer(1, 3)\nx' = -rate * x\nx(0) = n\n");
        Write("line.model", "slope ~ uniform(0, 2)\nx' = -slope\nx(0) = 2\n");
        Write("data.csv", "donor,day,x\nA,1,1.1\nB,1,0.9\nA,2,0.5\n");
        Write(
            "study.toml",
            "data = 'data.csv'\n[models.decay]\nfile = 'decay.model'\n[models.line]\nfile = 'line.model'\n"
                + "[observe.x]\nnoise = 'normal'\nsd = 0.2\n[sampler]\ntolerance = 0.6\naccept = 300\n"
        );
    }

    public string Root => folder.Root;

    public string this[string name] => folder[name];

    public string Write(string name, string text) => folder.Write(name, text);

    /// <summary>The arguments are split at spaces.</summary>
    public async Task<Cd8Result> RunAsync(string arguments, int exitCode = 0) =>
        (await Cd8Process.RunAsync(Root, arguments.Split(' '))).Expect(exitCode);

    /// <summary>Reads a column with Apache Arrow's C++ reader, which shares nothing with the writer.</summary>
    public T[] Column<T>(string file, string name)
    {
        using var reader = new ParquetFileReader(this[file]);
        return
        [
            .. Enumerable
                .Range(0, reader.FileMetaData.NumRowGroups)
                .SelectMany(index =>
                {
                    using RowGroupReader group = reader.RowGroup(index);
                    using LogicalColumnReader<T> column = group
                        .Column(reader.FileMetaData.Schema.ColumnIndex(name))
                        .LogicalReader<T>();
                    return column.ReadAll((int)group.MetaData.NumRows);
                }),
        ];
    }

    public void AssertSamePosteriors(string expected, string actual) =>
        Assert.All((string[])["decay", "line"], model =>
            Assert.Equal(
                File.ReadAllBytes(this[$"{expected}/posterior/{model}.parquet"]),
                File.ReadAllBytes(this[$"{actual}/posterior/{model}.parquet"])
            )
        );

    public void Dispose() => folder.Dispose();
}
