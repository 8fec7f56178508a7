using System.Diagnostics;
using System.IO.Compression;
using Parquet;
using Parquet.Schema;

namespace CD8Cluster.Storage.Files;

/// <summary>A named column: an array of string, long or double; in the nullable forms, null is missing.</summary>
internal sealed record Column(string Name, Array Values)
{
    public static Column Of<T, TValue>(string name, IEnumerable<T> rows, Func<T, TValue> value) =>
        new(name, rows.Select(value).ToArray());

    /// <summary>Values that are not finite are written as missing.</summary>
    public static Column Numbers<T>(string name, IEnumerable<T> rows, Func<T, double?> value) =>
        Of(name, rows, row => value(row) is { } number && double.IsFinite(number) ? number : (double?)null);
}

internal static class ParquetFiles
{
    // Snappy is the codec that every reader has.
    private static ParquetOptions Options =>
        new() { CompressionMethod = CompressionMethod.Snappy, CompressionLevel = CompressionLevel.Fastest };

    public static Task WriteAsync(string path, IReadOnlyList<Column> columns) => WriteAsync(path, [columns]);

    /// <summary>There must be at least one row group, though it may be empty; all have the same columns.</summary>
    public static Task WriteAsync(string path, IEnumerable<IReadOnlyList<Column>> rowGroups) =>
        DurableFile.WriteAsync(path, stream => WriteAsync(stream, rowGroups));

    /// <summary>
    /// Writes and reads a tiny table in memory, so that the runtime compiles that code on an idle core.
    /// </summary>
    public static async Task WarmUpAsync()
    {
        using var stream = new MemoryStream();
        await WriteAsync(
            stream,
            [
                [new("real", new double[1]), new("whole", new long[1])],
            ]
        );
        await using ParquetReader reader = await ParquetReader.CreateAsync(stream);
        using ParquetRowGroupReader group = reader.OpenRowGroupReader(0);
        await group.ReadAsync(reader.Schema.DataFields[0], new double[1].AsMemory());
        await Convert<long>(group, reader.Schema.DataFields[1], new double[1]);
    }

    public static Task<(IReadOnlyList<string> Columns, long Rows)> DescribeAsync(string path) =>
        ReadAsync(path, reader =>
            Task.FromResult<(IReadOnlyList<string>, long)>(
                ([.. reader.Schema.DataFields.Select(field => field.Name)], reader.Metadata!.NumRows)
            )
        );

    /// <summary>Reads a numeric column of any width into one array, with NaN for what is missing.</summary>
    public static Task ReadNumbersAsync(string path, string column, double[] into) => ReadAsync(path, async reader =>
        {
            DataField field = reader.Schema.DataFields.First(candidate => candidate.Name == column);
            for (int index = 0, filled = 0; index < reader.RowGroupCount; index++)
            {
                using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
                Memory<double> part = into.AsMemory(filled, (int)group.RowCount);
                await (
                    Type.GetTypeCode(field.ClrType) switch
                    {
                        TypeCode.Double when !field.IsNullable => group.ReadAsync(field, part).AsTask(),
                        TypeCode.Double => Convert<double>(group, field, part),
                        TypeCode.Single => Convert<float>(group, field, part),
                        TypeCode.Int64 => Convert<long>(group, field, part),
                        TypeCode.Int32 => Convert<int>(group, field, part),
                        _ => throw new BadInputException(
                            $"{path}: the column '{column}' does not hold plain numbers. "
                                + "Save it as integers or doubles."
                        ),
                    }
                );
                filled += part.Length;
            }

            return true;
        });

    /// <summary>Reads a whole table of texts and numbers, such as the analyses write.</summary>
    public static async Task<List<Column>> ReadAllAsync(string path)
    {
        DataField[] fields = await ReadAsync(path, reader => Task.FromResult(reader.Schema.DataFields));
        (_, long rows) = await DescribeAsync(path);
        var columns = new List<Column>();
        foreach (DataField field in fields)
        {
            if (field.ClrType.IsPrimitive)
            {
                double[] numbers = new double[rows];
                await ReadNumbersAsync(path, field.Name, numbers);
                columns.Add(new(field.Name, numbers));
            }
            else
            {
                columns.Add(new(field.Name, await ReadAsync(path, reader => ReadTextsAsync(reader, field))));
            }
        }

        return columns;
    }

    private static async Task WriteAsync(Stream stream, IEnumerable<IReadOnlyList<Column>> rowGroups)
    {
        using IEnumerator<IReadOnlyList<Column>> groups = rowGroups.GetEnumerator();
        groups.MoveNext();
        DataField[] fields =
        [
            .. groups.Current.Select(column => new DataField(column.Name, column.Values.GetType().GetElementType()!)),
        ];
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), stream, Options);
        do
        {
            if (groups.Current[0].Values.Length > 0)
            {
                using ParquetRowGroupWriter group = writer.CreateRowGroup();
                foreach ((DataField field, Column column) in fields.Zip(groups.Current))
                {
                    await (
                        column.Values switch
                        {
                            string[] texts => group.WriteAsync(field, texts),
                            long[] wholes => group.WriteAsync<long>(field, wholes.AsMemory()),
                            long?[] counts => group.WriteAsync<long>(field, counts.AsMemory()),
                            double[] reals => group.WriteAsync<double>(field, reals.AsMemory()),
                            double?[] optional => group.WriteAsync<double>(field, optional.AsMemory()),
                            _ => throw new UnreachableException($"The column {column.Name} has no Parquet type."),
                        }
                    );
                }

                group.CompleteValidate();
            }
        } while (groups.MoveNext());
    }

    private static async Task<string?[]> ReadTextsAsync(ParquetReader reader, DataField field)
    {
        var texts = new List<string?>();
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
            string?[] part = new string?[group.RowCount];
            await group.ReadAsync(field, part.AsMemory());
            texts.AddRange(part);
        }

        return [.. texts];
    }

    private static async Task Convert<T>(ParquetRowGroupReader group, DataField field, Memory<double> into)
        where T : struct, System.Numerics.INumber<T>
    {
        var plain = new T[field.IsNullable ? 0 : into.Length];
        var optional = new T?[field.IsNullable ? into.Length : 0];
        await (
            field.IsNullable ? group.ReadAsync(field, optional.AsMemory()) : group.ReadAsync(field, plain.AsMemory())
        );
        for (int row = 0; row < into.Length; row++)
        {
            into.Span[row] =
                !field.IsNullable ? double.CreateChecked(plain[row])
                : optional[row] is { } value ? double.CreateChecked(value)
                : double.NaN;
        }
    }

    private static async Task<T> ReadAsync<T>(string path, Func<ParquetReader, Task<T>> read)
    {
        try
        {
            await using FileStream stream = SharedFile.OpenRead(path);
            await using ParquetReader reader = await ParquetReader.CreateAsync(stream);
            return await read(reader);
        }
        catch (Exception error) when (error is not (BadInputException or OutOfMemoryException))
        {
            throw new BadInputException(
                $"{path}: this cannot be read as Parquet ({error.Message}). "
                    + "If a run wrote it, the same `cd8 run` command writes it again.",
                error
            );
        }
    }
}
